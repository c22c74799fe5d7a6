"""A multi-manned line in whole numbers, as its solvers see it."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.lines.line import once_a_line
from workbench.lines.quantities import Number, exact
from workbench.problems.crews.instance import CrewInstance, new_instance
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.search.exact.coefficients import CostCoefficients, whole_units
from workbench.search.kernels.arcs import Arcs, arcs_of


class Arrays(NamedTuple):
    """A worker costs the highest `pay` among their tasks, under either objective."""

    arcs: Arcs
    times: np.ndarray
    pay: np.ndarray
    station_cost: int
    cycle: int
    crew: int


@once_a_line
def arrays_of(line: MultiMannedLine) -> tuple[Arrays, CostCoefficients]:
    """Return the arrays, and the coefficients of a station and of each task's worker."""
    tasks = len(line.graph)
    if line.objective == "time":
        amounts = [Fraction(1, tasks + 1), *[Fraction(1)] * tasks]
    else:
        cycle = exact(line.cycle)
        equipment = exact(line.worker_cost)
        amounts = [exact(line.station_cost), *(cycle * exact(w) + equipment for w in line.wages)]
    coefficients = whole_units(amounts, 2 * tasks)
    station_cost, *pay = coefficients.rounded
    arrays = Arrays(
        arcs_of(line.graph),
        np.array(line.ticks(line.times), np.int64),
        np.array(pay, np.int64),
        station_cost,
        line.cycle_ticks,
        min(line.max_workers, tasks),
    )
    return arrays, coefficients


def instance_of(line: MultiMannedLine) -> CrewInstance:
    """A task takes as long in a crew of any size."""
    arrays = arrays_of(line)[0]
    times = np.tile(arrays.times, (arrays.crew, 1))
    return new_instance(line.graph, times, arrays.pay, arrays.station_cost, arrays.cycle)


def objective_reader(line: MultiMannedLine) -> Callable[[float], Number]:
    """Return the function that turns a kernel's cost into the line's objective."""
    unit = arrays_of(line)[1].unit
    return lambda cost: line.objective_of(Fraction(int(cost) * unit.numerator, unit.denominator))


def wage_bound(line: Arrays) -> int:
    """Bound the workers' cost: the work at or above a wage needs so many workers at that wage."""
    order = np.argsort(-line.pay, kind="stable")
    workers = np.maximum(1, -(-np.cumsum(line.times[order]) // line.cycle))
    return int(np.diff(workers, prepend=0) @ line.pay[order])


def most_stations(line: Arrays, known_cost: int) -> int:
    """Return a number of stations that some optimal balance does not exceed.

    Two neighbouring stations whose work fits one worker can be merged at no cost, and a balance
    that costs no more than a known one can only pay for so many stations.
    """
    limit = min(len(line.times), 2 * max(0, int(line.times.sum()) - 1) // line.cycle + 1)
    if line.station_cost:
        limit = min(limit, (known_cost - wage_bound(line)) // line.station_cost)
    return max(1, limit)
