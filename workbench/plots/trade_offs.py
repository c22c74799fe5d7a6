"""Pictures of a front, and of a simulation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from workbench.errors import InputError
from workbench.fronts.objectives import MAXIMISED
from workbench.markup import show
from workbench.plots.style import MARKERS, axes, colour, literal, styled

if TYPE_CHECKING:
    from workbench.fronts import Front
    from workbench.simulation import Simulation

#: Values that span more than this factor get a logarithmic axis.
_WIDE_RANGE = 8


@styled
def pareto_front(fronts: "Front | Mapping[str, Front]", ax: Axes | None = None) -> Axes:
    """Draw one front, or several by name. Filled points are proven, and open ones are not."""
    named = fronts if isinstance(fronts, Mapping) else {"": fronts}
    if not all(own.points for own in named.values()):
        raise InputError("a front without points cannot be drawn")
    across, up = next(iter(named.values())).objectives
    if any(set(own.objectives) != {across, up} for own in named.values()):
        raise InputError("fronts can only be drawn together if they have the same objectives")
    ax = axes(ax, 6, 3.8)
    for position, (name, front) in enumerate(named.items()):
        table = front.table.sort_values(across)
        where: Literal["pre", "post"] = "pre" if across in MAXIMISED else "post"
        ax.step(table[across], table[up], where=where, color=colour(position), linewidth=0.8)
        for status, points in table.groupby("status"):
            is_proven = status == "optimal"
            label = ", ".join(filter(None, [name, "proven" if is_proven else "not proven"]))
            ax.plot(
                points[across],
                points[up],
                MARKERS[position % len(MARKERS)],
                color=colour(position),
                markerfacecolor=colour(position) if is_proven else "none",
                label=literal(label),
            )
    for axis, name, set_scale in ((ax.xaxis, across, ax.set_xscale), (ax.yaxis, up, ax.set_yscale)):
        values = np.concatenate([own.table[name] for own in named.values()])
        axis.set_label_text(literal(name.replace("_", " ")))
        if name == "cycle_time" and values.max() > _WIDE_RANGE * values.min():
            set_scale("log")
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(lambda value, _: show(value))
            axis.set_minor_formatter(NullFormatter())
            axis.set_label_text("cycle time (logarithmic scale)")
        elif values.dtype.kind == "i":
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend()
    return ax


@styled
def overruns(simulation: "Simulation", ax: Axes | None = None) -> Axes:
    """Draw each station's probability of overrunning, by model where there are several."""
    models = simulation.models or {"": simulation}
    stations = np.arange(1, len(simulation.overrun_probabilities) + 1)
    ax = axes(ax, min(11, 5 + 0.25 * len(stations)), 3.2)
    width = 0.8 / len(models)
    for position, (name, own) in enumerate(models.items()):
        centres = stations - 0.4 + width * (position + 0.5)
        label = f"{literal(name)}: {own.reliability:.1%}"
        ax.bar(centres, own.overrun_probabilities, width, color=colour(position), label=label)
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="station", ylabel="probability of overrunning", xlim=(0.4, len(stations) + 0.6))
    ax.set_ylim(0, max(0.01, ax.get_ylim()[1]))
    ax.set_title(
        f"Reliability {simulation.reliability:.1%} ({simulation.low:.1%} to "
        f"{simulation.high:.1%}) at cycle time {show(simulation.cycle_time)}"
    )
    if simulation.models:
        ax.legend(title="reliability by model", loc="upper left", bbox_to_anchor=(1, 1))
    return ax
