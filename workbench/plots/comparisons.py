"""Figures that compare algorithms. The parameter `contest` keeps the name of its release."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from workbench.errors import InputError
from workbench.markup import confidence
from workbench.plots.style import DASHES, GREY, INK, axes, colour, literal, styled

if TYPE_CHECKING:
    from workbench.stats.algorithm_comparison import AlgorithmComparison

#: One run's efforts, and its RPD from each on.
ConvergenceCurve = tuple[np.ndarray, np.ndarray]


@styled
def critical_difference(contest: "AlgorithmComparison", ax: Axes | None = None) -> Axes:
    """Draw the mean ranks. A bar joins algorithms that Nemenyi's test cannot tell apart."""
    import pandas as pd
    from scikit_posthocs import critical_difference_diagram

    limit = contest.critical_difference
    if limit is None:
        raise InputError("ranks need two instances on which every algorithm has a result")
    ranks = pd.Series(contest.mean_ranks).rename(lambda name: literal(name, 200))
    alike = np.abs(ranks.to_numpy()[:, None] - ranks.to_numpy()) <= limit
    ax = axes(ax, 7, 1.3 + 0.2 * len(ranks))
    critical_difference_diagram(
        ranks,
        pd.DataFrame(alike.astype(float), ranks.index, ranks.index),
        ax=ax,
        label_fmt_left="{label} ({rank:.2f}) ",
        label_fmt_right=" ({rank:.2f}) {label}",
        color_palette={name: colour(place) for place, name in enumerate(ranks.index)},
        crossbar_props={"color": INK, "linewidth": 3},
    )
    ax.set_title(f"mean rank, lower is better; critical difference {limit:.2f}")
    return ax


@styled
def mean_rpd(contest: "AlgorithmComparison", ax: Axes | None = None) -> Axes:
    """Draw each algorithm's mean RPD, with its interval across instances."""
    _refuse_without_rpd(contest)
    table = contest.summary.sort_values("mean RPD %", ignore_index=True)
    ax = axes(ax, 6.5, 0.9 + 0.32 * len(table))
    for height, row in table.iterrows():
        ink = colour(contest.algorithms.index(row["algorithm"]))
        ax.hlines(height, row["low"], row["high"], color=ink, linewidth=2)
        ax.plot(row["mean RPD %"], height, "o", color=ink)
    ax.axvline(0, color=GREY, linewidth=0.9)
    ax.set_yticks(table.index, list(map(literal, table["algorithm"])))
    ax.set_xlabel(f"mean RPD, %, with Student's {confidence(contest.alpha)} interval")
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.grid(axis="x")
    return ax


@styled
def performance_profile(contest: "AlgorithmComparison", ax: Axes | None = None) -> Axes:
    """Draw the share of instances on which each algorithm is within so much of the reference."""
    _refuse_without_rpd(contest)
    table = contest.rpd.dropna(how="all")
    left = min(0, table.min(axis=None))
    right = 1.05 * max(table.max(axis=None), 0) or 1
    ax = axes(ax, 7, 3.4)
    for place, (name, column) in enumerate(table.items()):
        gaps = np.sort(column.dropna())
        shares = 100 * np.arange(len(gaps) + 1) / len(table)
        _steps(ax, [left, *gaps, right], [*shares, shares[-1]], place, name)
    ax.set(xlabel="RPD of at most, %", ylabel="instances, %", ylim=(0, 103))
    return _with_legend(ax)


@styled
def mean_convergence(
    curves: Mapping[str, Sequence[ConvergenceCurve]], effort: str, ax: Axes | None = None
) -> Axes:
    """Draw each algorithm's mean RPD so far, from where all its runs have a balance.

    A run that has ended keeps its last value.
    """
    ax = axes(ax, 7, 3.4)
    for place, (name, runs) in enumerate(curves.items()):
        if not runs:
            continue
        first = max(efforts[0] for efforts, _ in runs)
        last = max(efforts[-1] for efforts, _ in runs)
        grid = np.geomspace(max(first, last / 1e5, 1e-9), max(last, 1e-9), 200)
        places = (np.searchsorted(efforts, grid * (1 + 1e-9), "right") - 1 for efforts, _ in runs)
        means = np.mean([values[at] for (_, values), at in zip(runs, places, strict=True)], axis=0)
        _steps(ax, grid, means, place, name)
        ax.plot(grid[-1], means[-1], "o", color=colour(place), markersize=4)
    ax.set(xscale="log", xlabel=effort, ylabel="mean RPD so far, %")
    return _with_legend(ax)


def _steps(ax: Axes, x: object, y: object, place: int, name: str) -> None:
    dashes = DASHES[place % len(DASHES)]
    ax.step(
        np.array(x), np.array(y), dashes, where="post", color=colour(place), label=literal(name)
    )


def _with_legend(ax: Axes) -> Axes:
    ax.grid(axis="y")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _refuse_without_rpd(contest: "AlgorithmComparison") -> None:
    if not contest.mean_rpd:
        raise InputError("no instance has an RPD for every algorithm")
