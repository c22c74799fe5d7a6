"""Figures of response surfaces, orthogonal arrays and tuning."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from workbench.markup import response_name, show
from workbench.plots.style import GREY, INK, axes, colour, literal, panels, styled

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats.surface import Surface

_MOST_PANELS = 6
_GRID = np.linspace(-1, 1, 61)


@styled
def contours(surface: "Surface") -> Figure:
    """Draw the fit over each pair of factors, with the others at the best point, a star."""
    if len(surface.numeric) == 1:
        return _curve(surface)
    ranked = [name for name in surface.importance["factor"] if name in surface.numeric]
    pairs = sorted(combinations(ranked, 2), key=lambda pair: ranked.index(pair[1]))[:_MOST_PANELS]
    slices = []
    for pair in pairs:
        points = np.tile(surface.best_coded, (len(_GRID), len(_GRID), 1))
        for name, values in zip(pair, np.meshgrid(_GRID, _GRID), strict=True):
            points[:, :, surface.numeric.index(name)] = values
        slices.append(points)
    heights = surface.function.at(np.array(slices))
    levels = MaxNLocator(12).tick_values(heights.min(), heights.max() + 1e-12)
    figure, grid = panels(len(pairs), 3.1 if len(pairs) > 1 else 4.4, 3)
    tried = surface.decoded(surface.points)
    for (across, up), points, height, ax in zip(pairs, slices, heights, grid, strict=True):
        own = surface.decoded(points)
        shading = ax.contourf(own[across], own[up], height, levels, cmap="viridis")
        ax.plot(
            tried[across], tried[up], "o", color="white", markeredgecolor=INK, ms=4, clip_on=False
        )
        star = surface.best[across], surface.best[up]
        ax.plot(*star, "*", color=colour(1), markeredgecolor=INK, ms=14, clip_on=False, zorder=5)
        ax.set(xlabel=literal(across), ylabel=literal(up))
        _scale(ax, "x", across in surface.logarithmic)
        _scale(ax, "y", up in surface.logarithmic)
    figure.colorbar(shading, ax=grid, label=f"fitted {literal(response_name(surface.response))}")
    return figure


def _curve(surface: "Surface") -> Figure:
    figure, (ax,) = panels(1, 4.4, 3)
    (name,) = surface.numeric
    ax.plot(surface.decoded(_GRID[:, None])[name], surface.function.at(_GRID[:, None]))
    ax.plot(surface.best[name], surface.function.at(surface.best_coded), "*", ms=14)
    ax.set(xlabel=literal(name), ylabel=f"fitted {literal(response_name(surface.response))}")
    _scale(ax, "x", name in surface.logarithmic)
    return figure


def _scale(ax: Axes, which: str, is_logarithmic: bool) -> None:
    if is_logarithmic:
        axis = ax.xaxis if which == "x" else ax.yaxis
        low, high = axis.get_view_interval()
        ax.set(**{f"{which}scale": "log"})
        ticks = [float(f"{tick:.2g}") for tick in np.geomspace(max(low, high / 1e9), high, 5)]
        axis.set_ticks(ticks, list(map(show, ticks)))
        axis.set_minor_formatter(NullFormatter())


@styled
def ratios_by_level(levels: "pd.DataFrame") -> Figure:
    """Draw the mean signal-to-noise ratio at each factor's levels."""
    groups = levels.groupby("factor", sort=False)
    figure, grid = panels(groups.ngroups, 2.5, 2.3, sharey=True)
    for (factor, rows), ax in zip(groups, grid, strict=True):
        ax.axhline(rows["S/N"].mean(), color=GREY, linestyle=":", linewidth=1)
        ax.plot(range(len(rows)), rows["S/N"], "o-")
        ax.set_xticks(range(len(rows)), [literal(show(level), 12) for level in rows["level"]])
        ax.set(xlabel=literal(factor), xlim=(-0.4, len(rows) - 0.6))
        ax.grid(axis="y")
    grid[0].set_ylabel("mean S/N, dB")
    return figure


@styled
def tuning_progress(means: "pd.Series", minimise: bool, ax: Axes | None = None) -> Axes:
    """Draw each trial's mean response, and the best so far."""
    ax = axes(ax, 7, 3.2)
    trials = np.arange(1, len(means) + 1)
    best = (means.cummin() if minimise else means.cummax()).ffill()
    ax.plot(trials, means, "o", color=GREY, fillstyle="none", markersize=4, label="a trial")
    ax.step(trials, best, where="post", color=colour(0), label="the best so far")
    ax.set(xlabel="trial", ylabel=f"mean {literal(response_name(str(means.name)))}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(axis="y")
    ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2)
    return ax
