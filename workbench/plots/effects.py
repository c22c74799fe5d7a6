"""Main-effect and interaction plots, with intervals from the error that tests each effect."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.markup import p_text, response_name, show
from workbench.plots.style import GREY, MARKERS, axes, colour, literal, panels, styled

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis
    from workbench.stats.across import AcrossInstances

Effects: TypeAlias = "Analysis | AcrossInstances"


@styled
def main_effect(analysis: Effects, factor: str, ax: Axes | None = None) -> Axes:
    """Draw the mean response at each level of one factor."""
    ax = axes(ax, 3.6, 3)
    ax.axhline(analysis.grand_mean, color=GREY, linestyle=":", linewidth=1)
    _profile(ax, analysis.means(factor), analysis.levels[factor], 0, 0.0)
    _label(ax, analysis, factor, factor)
    return ax


@styled
def main_effects(analysis: Effects, factors: Sequence[str] | None = None) -> Figure:
    """Draw several main effects on one scale."""
    names = list(factors or analysis.factors)
    figure, grid = panels(len(names), 2.7, 2.6, sharey=True)
    for name, ax in zip(names, grid, strict=True):
        main_effect(analysis, name, ax)
        _inner_label_off(ax)
    return figure


@styled
def interaction(analysis: Effects, across: str, lines: str, ax: Axes | None = None) -> Axes:
    """Draw the mean response across one factor, with a line for each level of another."""
    return _profiles(axes(ax, 4.6, 3.3), analysis, analysis.means(lines, across))


def _profiles(ax: Axes, analysis: Effects, means: "pd.DataFrame") -> Axes:
    lines, across = means.index.names
    levels = analysis.levels
    count = len(levels[lines])
    for position, level in enumerate(levels[lines]):
        dodge = 0.2 * (position - (count - 1) / 2) / count
        label = literal(show(level), 18)
        _profile(ax, means.xs(level, level=0), levels[across], position, dodge, label=label)
    _label(ax, analysis, across, f"{across}:{lines}", f"{lines}:{across}")
    ax.legend(
        title=literal(lines),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.22),
        ncols=min(count, 3 if count != 4 else 2),
        fontsize=8.5,
        title_fontsize=8.5,
        columnspacing=0.9,
        handlelength=1.2,
        handletextpad=0.4,
    )
    return ax


@styled
def interactions(analysis: Effects, pairs: Sequence[Sequence[str]]) -> Figure:
    """Draw several interactions on one scale; in each, the factor with more levels runs across."""
    figure, grid = panels(len(pairs), 2.9, 3.3, sharey=True)
    for pair, ax in zip(pairs, grid, strict=True):
        across, lines = sorted(pair, key=lambda name: -len(analysis.levels[name]))
        interaction(analysis, across, lines, ax)
        _inner_label_off(ax)
    return figure


@styled
def dependence(across: "AcrossInstances", pairs: Sequence[Sequence[str]]) -> Figure:
    """Draw how the effects of solver factors change with a factor of the instances.

    Each kind of instance's own mean is taken out, as it would dwarf the effects.
    """
    figure, grid = panels(len(pairs), 2.9, 3.3, sharey=True)
    for pair, ax in zip(pairs, grid, strict=True):
        kind, own = sorted(pair, key=lambda name: name in across.primary)
        means = across.means(own, kind)[["mean", "low", "high"]]
        centres = means["mean"].groupby(level=kind).transform("mean")
        _profiles(ax, across, means.sub(centres, axis=0))
        ax.set_ylabel(f"{literal(response_name(across.response))}, less the mean")
        _inner_label_off(ax)
    return figure


def _profile(
    ax: Axes, means: "pd.DataFrame", levels: list[Any], index: int, dodge: float, **options: Any
) -> None:
    ax.errorbar(
        np.array([levels.index(level) for level in means.index]) + dodge,
        means["mean"],
        means["high"] - means["mean"],
        color=colour(index),
        marker=MARKERS[index % len(MARKERS)],
        markersize=4.5,
        linewidth=1.2,
        capsize=2.5,
        **options,
    )


def _label(ax: Axes, analysis: Effects, across: str, *term_names: str) -> None:
    labels = [literal(show(level), 24) for level in analysis.levels[across]]
    tilted = sum(map(len, labels)) + len(labels) > 26
    slant: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if tilted else {}
    ax.set_xticks(range(len(labels)), labels, **slant)
    ax.set(xlabel=literal(across), xlim=(-0.4, len(labels) - 0.6))
    ax.set_ylabel(f"mean {literal(response_name(analysis.response))}")
    ax.grid(axis="y")
    ax.set_title(_test_of(analysis, term_names), size=9)


def _test_of(analysis: Any, term_names: Sequence[str]) -> str:
    if across := getattr(analysis, "across", analysis):
        tested = [name for name in term_names if name in across.p_holm]
        return "".join(f"{across.verdict(name)}, {p_text(across.p_holm[name])}" for name in tested)
    rows = analysis.anova[analysis.anova["term"].isin(term_names)]
    return "".join(f"F = {row.F:.1f}, {p_text(row.p)}" for row in rows.itertuples())


def _inner_label_off(ax: Axes) -> None:
    if (place := ax.get_subplotspec()) and not place.is_first_col():
        ax.set_ylabel("")
