"""Pictures of a balanced line."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from workbench.errors import InputError
from workbench.lines import Balance, Measures
from workbench.lines.line import Bar
from workbench.lines.members import call
from workbench.lines.quantities import MILLION
from workbench.markup import show
from workbench.plots.style import GREY, INK, PALE, axes, colour, literal, styled, tint
from workbench.search.result import Result

_WAITING: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": GREY,
    "hatch": "/////",
    "linewidth": 0,
}
_MOST_LABELS = 70
_LETTERS_A_CYCLE = 95


def solved(result: Result) -> tuple[Balance, Measures]:
    """Return a result's balance and measures, or say why it has none."""
    if not isinstance(result, Result):
        raise InputError(
            f"this plot draws a result from solve() or evaluate(), not {type(result).__name__}"
        )
    if result.balance is None or result.measures is None:
        raise InputError(f"there is no balance to draw: {result.reason}")
    return result.balance, result.measures


@styled
def gantt(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each worker's tasks, with waiting for another worker told from idle time at the end."""
    balance, measures = solved(result)
    rows = call(result.line, "timetables", balance)
    cycle = measures.cycle_time or 1
    ax = axes(ax, 8.5, min(1.3 + 0.27 * len(rows), 22))
    waits = False
    unlabelled = 0
    for row, ((station, _), bars) in enumerate(rows.items()):
        waits |= _draw_row(ax, row, bars, station, cycle)
        unlabelled += _label_row(ax, row, bars, cycle) if len(rows) <= _MOST_LABELS else len(bars)
    stride = -(-len(rows) // _MOST_LABELS)
    labels = [f"station {station}" + (f" · {literal(who)}" if who else "") for station, who in rows]
    ax.set_yticks(range(0, len(rows), stride), labels[::stride], size=8.5)
    ax.axvline(cycle, color=INK, linestyle="--", linewidth=1)
    ax.set(xlim=(0, cycle * 1.01), ylim=(len(rows) - 0.4, -0.6))
    notes = [f"time within the cycle of {show(cycle)}"]
    if measures.helpers:
        notes.append("+ marks a task with a helper")
    if unlabelled:
        notes.append(f"no room for {unlabelled:,} of the task labels")
    ax.set_xlabel("; ".join(notes))
    ax.tick_params(axis="y", length=0)
    keys = [Patch(label="waiting", **_WAITING)] if waits else []
    keys.append(Patch(label="idle at the end", facecolor=PALE))
    ax.legend(handles=keys, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def _draw_row(ax: Axes, row: int, bars: list[Bar], station: int, cycle: float) -> bool:
    """Return whether the worker has to wait."""
    span = row - 0.4, 0.8
    clock = 0.0
    gaps = []
    for bar in bars:
        if bar.start > clock + 1e-9:
            gaps.append((clock, bar.start - clock))
        clock = bar.start + bar.length
    work = [(bar.start, bar.length) for bar in bars]
    ax.broken_barh([(clock, cycle - clock)], span, facecolor=PALE, linewidth=0)
    ax.broken_barh(gaps, span, **_WAITING)
    ax.broken_barh(work, span, facecolor=tint(station - 1), edgecolor=INK, linewidth=0.5)
    return bool(gaps)


def _label_row(ax: Axes, row: int, bars: list[Bar], cycle: float) -> int:
    """Return how many labels found no room."""
    left_out = 0
    for bar in bars:
        room = int(_LETTERS_A_CYCLE * bar.length / cycle)
        if room < min(len(bar.label), 4):
            left_out += 1
            continue
        label = literal(bar.label, max(room, 4))
        ax.text(bar.start + bar.length / 2, row, label, ha="center", va="center_baseline", size=8)
    return left_out


@styled
def loads(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each station's work against the cycle time, by model or by worker."""
    balance, measures = solved(result)
    ax = axes(ax, min(11, 4.5 + 0.25 * measures.stations), 3.2)
    bars: dict[str, dict[int, float]] = {}
    staff = {item.station: item.worker for item in balance.assignments}
    is_shared = measures.workers > len(staff)
    for model, held in call(result.line, "loads", balance).items():
        for (station, worker), load in sorted(held.items()):
            name = call(result.line, "worker_name", worker) if is_shared else ""
            bars.setdefault(model or name, {})[station] = load / MILLION
    width = 0.8 / len(bars)
    for position, (name, heights) in enumerate(bars.items()):
        centres = np.array(list(heights)) - 0.4 + width * (position + 0.5)
        label = literal(name) if len(bars) > 1 else None
        ax.bar(centres, list(heights.values()), width, color=colour(position), label=label)
    cycle = measures.cycle_time
    ax.axhline(cycle, color=INK, linestyle="--", linewidth=1, label=f"cycle time {show(cycle)}")
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    if balance.names_its_workers and not is_shared and len(staff) <= _MOST_LABELS // 2:
        names = [f"{k} · {literal(call(result.line, 'worker_name', w))}" for k, w in staff.items()]
        ax.set_xticks(list(staff), names, rotation=45, ha="right", rotation_mode="anchor")
    ax.set(xlabel="station", ylabel="work", xlim=(0.4, measures.stations + 0.6))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


@styled
def cost_breakdown(results: Result | Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """Draw the parts of the cost of one result, or of several by name."""
    named = {results.solver: results} if isinstance(results, Result) else results
    costs = [solved(result)[1].cost_parts for result in named.values()]
    if not all(costs):
        raise InputError("only lines with costs, such as multi-manned and skilled ones, have these")
    ax = axes(ax, 7.5, 1.2 + 0.42 * len(costs))
    totals = np.zeros(len(costs))
    rows = np.arange(len(costs))
    for position, part in enumerate(dict.fromkeys(name for parts in costs for name in parts)):
        if (values := np.array([parts.get(part, 0) for parts in costs], float)).any():
            ax.barh(rows, values, 0.65, left=totals, color=colour(position), label=part)
            totals = totals + values
    for row, total in enumerate(totals.tolist()):
        ax.annotate(f" {show(total)}", (total, row), va="center")
    ax.set_yticks(rows, [literal(name) for name in named])
    ax.set(xlabel="cost", xlim=(0, 1.14 * totals.max() or 1), ylim=(len(costs) - 0.4, -0.6))
    if totals.any():
        ax.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return ax
