"""The mixed-integer model for skilled workers and helpers, equations 1 to 11 of its paper.

Equation 8 is met by leaving out the variables of tasks that a worker cannot do.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import inf

import numpy as np

from workbench.lines import Balance, measure
from workbench.problems.skilled.arrays import (
    NO_STAFFING,
    Arrays,
    Plan,
    arrays_of,
    balance_of,
    evident_obstacle,
    most_stations,
)
from workbench.problems.skilled.line import SkilledLine
from workbench.problems.skilled.papers import ga
from workbench.search.budget import Outcome, Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.mip import Expression, Mip, Parameters, chosen, solve_mip
from workbench.search.kernels.evaluation_counter import run_in_slices

#: Tasks times evaluations of the short GA run that sizes the model.
_START_WORK = 10_000


def solve(line: SkilledLine, parameters: Parameters, search: Search) -> Outcome:
    arrays, coefficients = arrays_of(line)
    if obstacle := evident_obstacle(line, arrays):
        return obstacle
    run = ga.new_run(
        line, arrays, ga.Parameters(), search.seed, max(100, _START_WORK // len(line.graph))
    )
    sizing = Search(search.solver, seconds=search.seconds)
    with search.untimed():
        ga.evolve(run, 0)
    run_in_slices(sizing, ga.evolve, run, float)
    start = balance_of(line, arrays, run.best) if run.best.worker.min() >= 0 else None
    known = int(measure(line, start).score / coefficients.unit) if start else inf
    formulate = partial(_formulate, line, arrays, coefficients, most_stations(arrays, known))
    outcome = solve_mip(line, formulate, parameters, search, start)
    return NO_STAFFING if outcome.infeasible and not outcome.balance else outcome


class _Model:
    """By task and (station, worker): `x` places the task, and `z` gives it a helper there."""

    def __init__(self, mip: Mip, arrays: Arrays, stations: int) -> None:
        self.mip = mip
        self.arrays = arrays
        self.stations = range(stations)
        self.workers = range(len(arrays.salaries))
        station_workers = (
            product(self.stations, np.flatnonzero(row).tolist()) for row in arrays.knows
        )
        self.x = [
            {station_worker: mip.binary("x", i, *station_worker) for station_worker in own}
            for i, own in enumerate(station_workers)
        ]
        self.z = [
            {station_worker: mip.binary("z", i, *station_worker) for station_worker in own}
            for i, own in enumerate(self.x)
        ]
        self.y = {
            station_worker: mip.binary("y", *station_worker)
            for station_worker in product(self.stations, self.workers)
        }
        self.length = mip.number("stations", most=len(self.stations), whole=True)

    def station_of(self, task: int) -> Expression:
        return self.mip.total(
            (station + 1) * placed for (station, _), placed in self.x[task].items()
        )

    def assign_tasks_and_helpers(self) -> None:
        for task, (placings, helpings) in enumerate(zip(self.x, self.z, strict=True)):
            self.mip.require(self.mip.total(placings.values()) == 1)
            self.mip.require(self.station_of(task) <= self.length)
            for station_worker, placed in placings.items():
                self.mip.require(helpings[station_worker] <= placed)

    def post_each_worker_once(self) -> None:
        for worker in self.workers:
            self.mip.require(self.mip.total(self.y[s, worker] for s in self.stations) <= 1)
        for station_worker, posted in self.y.items():
            own = [placings[station_worker] for placings in self.x if station_worker in placings]
            self.mip.require(self.mip.total(own) <= len(own) * posted)

    def limit_stations(self) -> None:
        clock = self.mip.clock(self.arrays.cycle)
        times = clock.times(self.arrays.times)
        helped = clock.times(self.arrays.times - self.arrays.reductions)
        reductions = [alone - shortened for alone, shortened in zip(times, helped, strict=True)]
        for station in self.stations:
            here = [
                (i, station_worker)
                for i, placings in enumerate(self.x)
                for station_worker in placings
                if station_worker[0] == station
            ]
            work = (
                times[i] * self.x[i][station_worker] - reductions[i] * self.z[i][station_worker]
                for i, station_worker in here
            )
            self.mip.require(self.mip.total(work) <= clock.cycle)
            held = (
                self.x[i][station_worker] + self.z[i][station_worker] for i, station_worker in here
            )
            self.mip.require(self.mip.total(held) <= self.arrays.places)

    def cost(self, coefficients: CostCoefficients) -> Expression:
        total = self.mip.total
        station_cost, helper_salary, *salaries = self.mip.coefficients(coefficients)
        hired = total(salaries[worker] * posted for (_, worker), posted in self.y.items())
        helpers = total(helped for helpings in self.z for helped in helpings.values())
        return station_cost * self.length + hired + helper_salary * helpers

    def plan(self) -> Plan:
        station_workers = [chosen(placings) for placings in self.x]
        helpers = [
            round(z[station_worker].solution_value())
            for z, station_worker in zip(self.z, station_workers, strict=True)
        ]
        station, worker = np.array(station_workers).T
        return Plan(station, worker, np.array(helpers))


def _formulate(
    line: SkilledLine, arrays: Arrays, coefficients: CostCoefficients, stations: int, mip: Mip
) -> Callable[[], Balance]:
    model = _Model(mip, arrays, stations)
    model.assign_tasks_and_helpers()
    model.post_each_worker_once()
    for first, second in line.graph.arcs:
        mip.require(model.station_of(first) <= model.station_of(second))
    model.limit_stations()
    mip.minimise(model.cost(coefficients))
    return lambda: balance_of(line, arrays, model.plan())
