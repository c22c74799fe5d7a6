"""Columns of a table against its index, for comparing methods row by row."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from workbench.plots.style import GREY, MARKERS, axes, colour, literal, styled

if TYPE_CHECKING:
    import pandas as pd


@styled
def series(
    table: "pd.DataFrame",
    label: str,
    ax: Axes | None = None,
    reference: float | None = None,
    log: bool = False,
) -> Axes:
    """Draw one kind of marker a column.

    A numeric index is a scale, logarithmic with `log`; any other is a list of names.
    """
    scaled = table.index.dtype.kind in "iuf"
    ax = axes(ax, 7.5 if scaled or len(table) < 20 else 9.5, 3.4 if scaled else 4.2)
    x = table.index.to_numpy() if scaled else np.arange(len(table))
    if reference is not None:
        ax.axhline(reference, color=GREY, linewidth=1)
    for position, (name, column) in enumerate(table.items()):
        marker = MARKERS[position % len(MARKERS)]
        edge = colour(position)
        ax.plot(x, column, marker, color=edge, fillstyle="none", markersize=5, label=literal(name))
    if log:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    if not scaled:
        stride = -(-len(table) // 70)
        names = [literal(name, 28) for name in table.index]
        ax.set_xticks(x[::stride], names[::stride], rotation=90, size=7.5)
        ax.set_xlim(-1, len(table))
    ax.set(xlabel=literal(table.index.name or ""), ylabel=literal(label, 60))
    ax.grid(axis="y")
    columns = min(table.shape[1], 4)
    ax.legend(ncols=columns, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2)
    return ax
