"""What a valid balance achieves."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from math import hypot
from statistics import fmean

from workbench.lines.balance import Balance
from workbench.lines.line import Line
from workbench.lines.problems import CrowdedLine, MixedModelLine, MultiMannedLine, SkilledLine
from workbench.lines.quantities import MILLION, Number, exact, from_millionths, millionths, plain


@dataclass(frozen=True)
class Measures:
    """Efficiencies and space utilisation are in percent.

    `smoothness` is the root of the summed squared gaps between each load and the largest.
    `score` is the exact value that solvers minimise.
    """

    score: Fraction = field(repr=False)
    cycle_time: Number
    stations: int
    workers: int
    helpers: int
    efficiency: float
    smoothness: float
    space_utilisation: float
    cost: Number | None
    cost_parts: dict[str, Number]
    model_efficiency: dict[str, float]


def durations(line: Line, balance: Balance) -> list[int]:
    """Return the millionths that each assignment takes, given its crew or its helper."""
    index, items = line.graph.index, balance.assignments
    if isinstance(line, CrowdedLine):
        crews = Counter(station for station, _ in {(item.station, item.worker) for item in items})
        return [millionths(line.times[index[item.task]][crews[item.station] - 1]) for item in items]
    times = line.task_times
    lengths = [millionths(times[index[item.task]]) for item in items]
    if isinstance(line, SkilledLine):
        for position, item in enumerate(items):
            lengths[position] -= item.helper * millionths(line.reductions[index[item.task]])
    return lengths


def station_loads(line: Line, balance: Balance) -> dict[str, dict[tuple[int, int | str], int]]:
    """Return the millionths of work by model ("" without models) and by (station, worker)."""
    items = balance.assignments
    if isinstance(line, MixedModelLine):
        rows = [line.times[line.graph.index[item.task]] for item in items]
        columns = {m: [millionths(row[k]) for row in rows] for k, m in enumerate(line.models)}
    else:
        columns = {"": durations(line, balance)}
    serial = isinstance(line, SkilledLine)
    loads: dict[str, dict[tuple[int, int | str], int]] = {}
    for model, lengths in columns.items():
        loads[model] = defaultdict(int)
        for item, length in zip(items, lengths, strict=True):
            loads[model][item.station, 1 if serial else item.worker] += length
    return loads


def measure(line: Line, balance: Balance) -> Measures:
    """Measure a balance that has passed the checker."""
    items = balance.assignments
    stations = max(item.station for item in items)
    workers = len({(item.station, item.worker) for item in items})
    loads = {model: list(held.values()) for model, held in station_loads(line, balance).items()}
    if line.cycle_time is None:
        ends = zip(items, durations(line, balance), strict=True)
        cycle = max(millionths(item.start) + length for item, length in ends)
    else:
        cycle = millionths(line.cycle_time)
    if isinstance(line, MixedModelLine):
        # A model's efficiency counts only the stations that the model uses.
        loads = {model: list(filter(None, values)) for model, values in loads.items()}
    efficiency = {
        model: 100 * sum(values) / (len(values) * cycle) if cycle else 100.0
        for model, values in loads.items()
    }
    parts = _cost_parts(line, balance, stations, workers)
    cost = sum(parts.values(), Fraction())
    if isinstance(line, MultiMannedLine) and line.objective == "time":
        score = workers + Fraction(stations, len(line.graph) + 1)
    elif parts:
        score = cost
    else:
        score = Fraction(cycle, MILLION) if line.cycle_time is None else Fraction(stations)
    return Measures(
        score=score,
        cycle_time=from_millionths(cycle),
        stations=stations,
        workers=workers,
        helpers=sum(item.helper for item in items),
        efficiency=fmean(efficiency.values()),
        smoothness=fmean(map(_smoothness, loads.values())),
        space_utilisation=100 * stations / workers,
        cost=plain(cost) if parts else None,
        cost_parts={name: plain(value) for name, value in parts.items()},
        model_efficiency=efficiency if isinstance(line, MixedModelLine) else {},
    )


def _smoothness(loads: list[int]) -> float:
    largest = max(loads)
    return hypot(*(largest - load for load in loads)) / MILLION


def _cost_parts(line: Line, balance: Balance, stations: int, workers: int) -> dict[str, Fraction]:
    items = balance.assignments
    if isinstance(line, MultiMannedLine):
        rates: dict[tuple[int, int | str], Number] = defaultdict(int)
        for item in items:
            wage = line.wages[line.graph.index[item.task]]
            if wage > rates[item.station, item.worker]:
                rates[item.station, item.worker] = wage
        return {
            "wages": exact(line.cycle) * Fraction(sum(map(millionths, rates.values())), MILLION),
            "stations": stations * exact(line.station_cost),
            "workers": workers * exact(line.worker_cost),
        }
    if isinstance(line, SkilledLine):
        hired = {item.worker for item in items}
        salaries = (exact(worker.salary) for worker in line.workers if worker.id in hired)
        return {
            "stations": stations * exact(line.station_cost),
            "skilled workers": sum(salaries, Fraction()),
            "helpers": sum(item.helper for item in items) * exact(line.helper_salary),
        }
    return {}
