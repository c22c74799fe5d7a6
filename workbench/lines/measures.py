"""What a valid balance achieves."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from math import hypot
from operator import add
from statistics import fmean

from workbench.lines.balance import Balance
from workbench.lines.line import Line
from workbench.lines.members import call
from workbench.lines.quantities import (
    MILLION,
    Number,
    all_millionths,
    as_fraction,
    from_millionths,
    millionths,
    plain,
)


@dataclass(frozen=True)
class Measures:
    """Efficiencies and space utilisation are in percent.

    `smoothness` is the root of the summed squared gaps between each load and the largest.
    `idle_time` is what the workers' cycles leave over, and `balance_delay` is that in percent.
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
    idle_time: Number = 0
    balance_delay: float = 0.0


def durations(line: Line, balance: Balance) -> list[int]:
    """Return the millionths that each assignment takes, given its crew or its helper."""
    return all_millionths(call(line, "durations", balance))


def measure(line: Line, balance: Balance) -> Measures:
    """Measure a balance that has passed the checker."""
    items = balance.assignments
    stations = balance.stations
    workers = len({(item.station, item.worker) for item in items})
    cycle = line._least_cycle(balance) if line.cycle_time is None else millionths(line.cycle_time)
    idle_loads = [0] * len(balance.idle_stations) if line.allows_idle_stations else []
    by_model = call(line, "loads", balance)
    loads = {model: [*held.values(), *idle_loads] for model, held in by_model.items()}
    efficiency = {
        model: 100 * sum(values) / (len(values) * cycle) if cycle else 100.0
        for model, values in loads.items()
    }
    idle = sum(len(values) * cycle - sum(values) for values in loads.values())
    parts = {name: as_fraction(part) for name, part in call(line, "cost_parts", balance).items()}
    mean_efficiency = fmean(efficiency.values())
    return Measures(
        score=as_fraction(call(line, "score", balance)),
        cycle_time=from_millionths(cycle),
        stations=stations,
        workers=workers,
        helpers=sum([item.helper for item in items]),
        efficiency=mean_efficiency,
        smoothness=fmean([*map(_smoothness, loads.values())]),
        space_utilisation=100 * stations / (workers + len(idle_loads)),
        cost=plain(reduce(add, parts.values())) if parts else None,
        cost_parts={name: plain(value) for name, value in parts.items()},
        model_efficiency={} if list(efficiency) == [""] else efficiency,
        idle_time=plain(Fraction(idle, len(loads) * MILLION)),
        balance_delay=100 - mean_efficiency,
    )


def _smoothness(loads: list[int]) -> float:
    largest = max(loads)
    return hypot(*[largest - load for load in loads]) / MILLION
