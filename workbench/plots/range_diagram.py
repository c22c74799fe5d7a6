"""The picture of a multiple-range test."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from workbench.markup import show
from workbench.plots.style import INK, axes, colour, literal, styled

if TYPE_CHECKING:
    from workbench.stats import Comparison


@styled
def range_diagram(comparison: "Comparison", ax: Axes | None = None) -> Axes:
    """Draw the ordered means. A band covers each group whose members do not differ.

    From each mean, a bar runs down by the least significant range of two neighbours.
    """
    means = list(comparison.means.values())
    reach = comparison.ranges[2]
    ax = axes(ax, 7, 1.3 + 0.36 * len(means))
    pad = 0.015 * (means[0] - means[-1] + reach)
    for number, group in enumerate(comparison.groups):
        low = means[group[-1]] - pad
        high = means[group[0]] + pad
        rows = [group[0] - 0.35, group[-1] + 0.35]
        label = "not significantly different" if number == 0 else None
        ax.fill_betweenx(rows, low, high, color=colour(0), alpha=0.2, linewidth=0, label=label)
    label = f"least significant range of two means ({reach:.3g})"
    ax.hlines(range(len(means)), [m - reach for m in means], means, colour(1), label=label)
    ax.plot(means, range(len(means)), "o", color=INK)
    for row, (mean, letters) in enumerate(zip(means, comparison.letters.values(), strict=True)):
        ax.annotate(f"{mean:.4g}  {letters}", (mean + 2 * pad, row), va="center", size=9)
    ax.set_yticks(range(len(means)), [literal(show(level)) for level in comparison.means])
    ax.set(xlabel="mean", ylabel=literal(comparison.factor), ylim=(len(means) - 0.4, -0.6))
    ax.set_xlim(means[-1] - reach - 2 * pad, means[0] + 14 * pad)
    ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, fontsize=8.5)
    return ax
