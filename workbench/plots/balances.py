"""Pictures of a balanced line."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from workbench.errors import InputError
from workbench.lines import Assignment, Balance, Measures, MixedModelLine, SkilledLine, durations
from workbench.lines.measures import station_loads
from workbench.lines.quantities import MILLION
from workbench.markup import show
from workbench.plots.style import GREY, INK, PALE, axes, colour, literal, styled, tint
from workbench.solvers import Result

Bar = tuple[float, float, Assignment]
_WAITING = {"facecolor": "white", "edgecolor": GREY, "hatch": "/////", "linewidth": 0}
_MOST_LABELS = 70


def solved(result: Result) -> tuple[Balance, Measures]:
    """Return a result's balance and measures, or say why it has none."""
    if result.balance is None or result.measures is None:
        raise InputError(f"there is no line to draw: {result.reason}")
    return result.balance, result.measures


@styled
def gantt(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each worker's tasks, with waiting for another worker told from idle time at the end."""
    rows, cycle = _timetables(result), solved(result)[1].cycle_time or 1
    ax = axes(ax, 8.5, min(1.3 + 0.27 * len(rows), 22))
    labelled, waits = len(rows) <= _MOST_LABELS, False
    for row, ((station, _), bars) in enumerate(rows.items()):
        span, clock, gaps = (row - 0.4, 0.8), 0.0, []
        for start, length, item in bars:
            if start > clock + 1e-9:
                gaps.append((clock, start - clock))
            clock = start + length
            name = item.task + "+" * item.helper
            if labelled and (room := int(95 * length / cycle)) >= min(len(name), 4):
                label = literal(name, max(room, 4))
                ax.text(start + length / 2, row, label, ha="center", va="center_baseline", size=8)
        work = [bar[:2] for bar in bars]
        ax.broken_barh([(clock, cycle - clock)], span, facecolor=PALE, linewidth=0)
        ax.broken_barh(gaps, span, **_WAITING)  # type: ignore[arg-type]
        ax.broken_barh(work, span, facecolor=tint(station - 1), edgecolor=INK, linewidth=0.5)
        waits = waits or bool(gaps)
    stride = -(-len(rows) // _MOST_LABELS)
    labels = [f"station {station}" + (f" · {literal(who)}" if who else "") for station, who in rows]
    ax.set_yticks(range(0, len(rows), stride), labels[::stride], size=8.5)
    ax.axvline(cycle, color=INK, linestyle="--", linewidth=1)
    ax.set(xlim=(0, cycle * 1.01), ylim=(len(rows) - 0.4, -0.6))
    helpers = "; + marks a task with a helper" * any(item.helper for item in result.assignments)
    ax.set_xlabel(f"time within the cycle of {show(cycle)}{helpers}")
    ax.tick_params(axis="y", length=0)
    keys = [Patch(label="waiting", **_WAITING)] * waits  # type: ignore[arg-type]
    keys.append(Patch(label="idle at the end", facecolor=PALE))
    ax.legend(handles=keys, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def _timetables(result: Result) -> dict[tuple[int, str], list[Bar]]:
    line, (balance, measures) = result.line, solved(result)
    rows: dict[tuple[int, str], list[Bar]] = {}
    if isinstance(line, MixedModelLine):
        for station, items in balance.by_station().items():
            for column, model in enumerate(line.models):
                clock, bars = 0.0, rows.setdefault((station, model), [])
                for item in items:
                    if time := line.times[line.graph.index[item.task]][column]:
                        bars.append((clock, time, item))
                        clock += time
        return rows
    pairs = zip(balance.assignments, durations(line, balance), strict=True)
    for item, length in sorted(pairs, key=lambda p: (p[0].station, p[0].worker, p[0].start, p[1])):
        who = f"worker {item.worker}" if measures.workers > measures.stations else ""
        key = item.station, str(item.worker) if isinstance(line, SkilledLine) else who
        rows.setdefault(key, []).append((item.start, length / MILLION, item))
    return rows


@styled
def loads(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each station's work against the cycle time, by model or by worker."""
    balance, measures = solved(result)
    ax = axes(ax, min(11, 4.5 + 0.25 * measures.stations), 3.2)
    bars: dict[str, dict[int, float]] = {}
    for model, held in station_loads(result.line, balance).items():
        for (station, worker), load in sorted(held.items()):
            bars.setdefault(model or f"worker {worker}", {})[station] = load / MILLION
    width = 0.8 / len(bars)
    for position, (name, heights) in enumerate(bars.items()):
        centres = np.array(list(heights)) - 0.4 + width * (position + 0.5)
        label = literal(name) if len(bars) > 1 else None
        ax.bar(centres, list(heights.values()), width, color=colour(position), label=label)
    cycle = measures.cycle_time
    ax.axhline(cycle, color=INK, linestyle="--", linewidth=1, label=f"cycle time {show(cycle)}")
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    ax.set(xlabel="station", ylabel="work", xlim=(0.4, measures.stations + 0.6))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


@styled
def cost_breakdown(results: Result | Mapping[str, Result], ax: Axes | None = None) -> Axes:
    """Draw the parts of the cost of one result, or of several by name."""
    named = {results.solver: results} if isinstance(results, Result) else results
    costs = [solved(result)[1].cost_parts for result in named.values()]
    if not all(costs):
        raise InputError("only multi-manned and skilled lines have costs")
    ax = axes(ax, 7.5, 1.2 + 0.42 * len(costs))
    totals, rows = np.zeros(len(costs)), np.arange(len(costs))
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
