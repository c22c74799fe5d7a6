"""How searches improve with effort."""

from collections.abc import Mapping
from math import isnan

from matplotlib.axes import Axes

from workbench.errors import InputError, listing, refuse_unknown
from workbench.plots.style import DASHES, GREY, axes, colour, literal, styled
from workbench.search.result import Result


@styled
def convergence(
    results: Result | Mapping[str, Result], ax: Axes | None = None, by: str = "evaluations"
) -> Axes:
    """Draw the best value so far against "evaluations" or "seconds"."""
    refuse_unknown("effort", [by], ["evaluations", "seconds"])
    named = {results.solver: results} if isinstance(results, Result) else results
    ax = axes(ax, 7, 3.4)
    if not isinstance(named, Mapping) or not all(isinstance(r, Result) for r in named.values()):
        raise InputError("convergence draws a result, or several in a dict by name")
    traceless = [
        name
        for name, result in named.items()
        if not result.trace or any(isnan(getattr(point, by)) for point in result.trace)
    ]
    if traceless:
        ax.set_title(f"no trace by {by} for {literal(listing(traceless), 60)}", color=GREY)
    for position, (name, result) in enumerate(named.items()):
        if name in traceless:
            continue
        efforts = [*(getattr(point, by) for point in result.trace), getattr(result, by)]
        values = [point.value for point in (*result.trace, result.trace[-1])]
        dashes = DASHES[position % len(DASHES)]
        ax.step(efforts, values, dashes, where="post", color=colour(position), label=literal(name))
        ax.set_ylabel(f"best {result.trace_of} so far")
        if min(efforts) > 0:
            ax.set_xscale("log")
    ax.set_xlabel(by)
    ax.grid(axis="y")
    if len(traceless) < len(named):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax
