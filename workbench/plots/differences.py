"""Differences with their intervals, one a row."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from workbench.plots.style import GREY, INK, PALE, axes, colour, literal, styled

if TYPE_CHECKING:
    import pandas as pd


@styled
def differences(table: "pd.DataFrame", label: str, ax: Axes | None = None) -> Axes:
    """Draw rows of `group`, `name`, `difference`, `low`, `high` and `shown` against zero."""
    groups = table.groupby("group", sort=False)
    ax = axes(ax, 7.6, 1.0 + 0.24 * len(table) + 0.1 * groups.ngroups)
    heights: list[float] = []
    top = 0.0
    for number, (group, rows) in enumerate(groups):
        own = top + np.arange(len(rows))
        if number % 2 == 0:
            ax.axhspan(own[0] - 0.7, own[-1] + 0.7, color=PALE, alpha=0.6, linewidth=0)
        for height, row in zip(own, rows.itertuples(), strict=True):
            ink = colour(0) if row.shown else GREY
            ax.hlines(height, row.low, row.high, color=ink, linewidth=2 if row.shown else 1.3)
            face = ink if row.shown else "white"
            ax.plot(row.difference, height, "o", color=ink, markerfacecolor=face, markersize=6)
        weight = "bold" if rows["shown"].any() else "normal"
        place = ax.get_yaxis_transform()
        ax.text(1.02, own.mean(), literal(group, 48), transform=place, va="center", weight=weight)
        heights += own.tolist()
        top = own[-1] + 1.4
    ax.axvline(0, color=INK, linewidth=0.9)
    names = [literal(name) for _, rows in groups for name in rows["name"]]
    ax.set_yticks(heights, names)
    ax.set(xlabel=literal(label, 90), ylim=(top - 0.7, -0.7))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    return ax
