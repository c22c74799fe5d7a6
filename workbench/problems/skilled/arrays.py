"""A skilled line in whole numbers, and its solutions as balances."""

from typing import NamedTuple

import numpy as np

from workbench.errors import listing
from workbench.lines import Assignment, Balance
from workbench.lines.quantities import ceiling, exact, from_millionths
from workbench.problems.skilled.line import SkilledLine
from workbench.search.budget import Outcome
from workbench.search.exact.coefficients import CostCoefficients, whole_units

NO_STAFFING = Outcome(
    None,
    infeasible=True,
    reason="however the tasks are divided, some skilled worker is needed at two stations",
)


class Arrays(NamedTuple):
    """`knows` has one row a task and one column a worker."""

    times: np.ndarray
    reductions: np.ndarray
    knows: np.ndarray
    salaries: np.ndarray
    station_cost: int
    helper_salary: int
    cycle: int
    places: int


class Plan(NamedTuple):
    """By task: its station, its worker, and whether it has a helper."""

    station: np.ndarray
    worker: np.ndarray
    helper: np.ndarray


def empty_plan(tasks: int) -> Plan:
    return Plan(*(np.zeros(tasks, np.int64) for _ in Plan._fields))


def arrays_of(line: SkilledLine) -> tuple[Arrays, CostCoefficients]:
    """Return the arrays, and the coefficients of a station, a helper and each worker."""
    money = [line.station_cost, line.helper_salary, *(worker.salary for worker in line.workers)]
    coefficients = whole_units(list(map(exact, money)), 3 * len(line.graph))
    station, helper, *salaries = coefficients.rounded
    knows = np.zeros((len(line.graph), len(line.workers)), np.int16)
    for column, worker in enumerate(line.workers):
        knows[[line.graph.index[task] for task in worker.skills], column] = 1
    times, reductions = (np.array(line.ticks(t), np.int64) for t in (line.times, line.reductions))
    paid = np.array(salaries, np.int64)
    arrays = Arrays(times, reductions, knows, paid, station, helper, line.cycle_ticks, line.places)
    return arrays, coefficients


def evident_obstacle(line: SkilledLine, arrays: Arrays) -> Outcome | None:
    """Return the verdict on a line that can be seen to be infeasible without a search."""
    if orphans := [line.graph.ids[task] for task in np.flatnonzero(~arrays.knows.any(axis=1))]:
        return Outcome(None, infeasible=True, reason=f"no worker can do task {listing(orphans)}")
    least_work = int((arrays.times - arrays.reductions).sum())
    needed = max(ceiling(least_work, arrays.cycle), ceiling(len(arrays.times), arrays.places))
    if needed > len(line.workers):
        reason = (
            f"at least {needed} stations each need a worker, but there are only {len(line.workers)}"
        )
        return Outcome(None, infeasible=True, reason=reason)
    if busy := _overloaded_specialist(line, arrays):
        return Outcome(None, infeasible=True, reason=busy)
    return None


def _overloaded_specialist(line: SkilledLine, arrays: Arrays) -> str:
    rare = arrays.knows.sum(axis=1) == 1
    for column, worker in enumerate(line.workers):
        tasks = np.flatnonzero(rare & (arrays.knows[:, column] == 1))
        if (arrays.times - arrays.reductions)[tasks].sum() > arrays.cycle or len(
            tasks
        ) > arrays.places:
            names = listing(line.graph.ids[task] for task in tasks)
            return f"only worker {worker.id} can do tasks {names}, and they do not fit one station"
    return ""


def balance_of(line: SkilledLine, arrays: Arrays, plan: Plan) -> Balance:
    """Number the stations in use from 1, and run each one's tasks back to back."""
    numbers = np.unique(plan.station, return_inverse=True)[1].tolist()
    clocks = [0] * (max(numbers) + 1)
    assignments = []
    for task in line.graph.order:
        station = numbers[task]
        helper = bool(plan.helper[task])
        start = from_millionths(clocks[station] * line.tick)
        worker = line.workers[plan.worker[task]]
        assignments.append(Assignment(line.graph.ids[task], station + 1, worker.id, start, helper))
        clocks[station] += int(arrays.times[task] - helper * arrays.reductions[task])
    return Balance(tuple(assignments))


def plan_of(arrays: Arrays, stations: np.ndarray, posts: np.ndarray) -> Plan:
    """Complete a valid choice of stations for tasks and workers with the fewest helpers."""
    worker = (arrays.knows * (stations[:, None] == posts)).argmax(axis=1)
    helper = np.zeros_like(stations)
    overtime = np.full(stations.max() + 1, -arrays.cycle)
    np.add.at(overtime, stations, arrays.times)
    for task in np.argsort(-arrays.reductions, kind="stable").tolist():
        if overtime[stations[task]] > 0:
            helper[task] = 1
            overtime[stations[task]] -= arrays.reductions[task]
    return Plan(stations.copy(), worker, helper)


def least_costs(arrays: Arrays) -> dict[int, int]:
    """Return, for each number of stations that could hold the work, a cost that it cannot beat."""
    tasks = len(arrays.times)
    work = arrays.times.sum() - np.cumsum([0, *np.sort(arrays.reductions)[::-1]])
    salaries = np.cumsum(np.sort(arrays.salaries)).tolist()
    costs = {}
    for stations in range(1, min(tasks, len(salaries)) + 1):
        helpers = int(np.searchsorted(-work, -min(stations * arrays.cycle, int(work[0]))))
        if helpers <= tasks and tasks + helpers <= stations * arrays.places:
            wages = salaries[stations - 1] + helpers * arrays.helper_salary
            costs[stations] = stations * arrays.station_cost + wages
    return costs


def plan_cost(arrays: Arrays, plan: Plan) -> int:
    salaries = arrays.salaries[np.unique(plan.worker)].sum()
    helpers = plan.helper.sum()
    stations = len(np.unique(plan.station))
    return int(stations * arrays.station_cost + salaries + helpers * arrays.helper_salary)


def most_stations(arrays: Arrays, cost: float) -> int:
    """Return the stations that a cost can pay for, each with a worker of its own."""
    cheapest = np.cumsum(np.sort(arrays.salaries) + arrays.station_cost)
    return max(1, min(int((cheapest <= cost).sum()), len(arrays.times)))
