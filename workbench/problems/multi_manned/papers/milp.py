"""Kazemi and Sedighi's (2013) mixed-integer model, equations 1 to 13.

A worker's cost includes any cost per worker, and is the same for all under the time objective.
"""

from collections.abc import Callable
from functools import partial

from workbench.lines import Balance, measure
from workbench.problems.crews.mip import CrewModel
from workbench.problems.crews.schedule import balance_of
from workbench.problems.multi_manned.arrays import arrays_of, most_stations
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.rules import best_of_rules
from workbench.search.budget import Outcome, Search
from workbench.search.exact.mip import Expression, Mip, Parameters, solve_mip


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    arrays, coefficients = arrays_of(line)
    start = balance_of(line, best_of_rules(line, search)[1])
    stations = most_stations(arrays, int(measure(line, start).score / coefficients.unit))
    return solve_mip(line, partial(_formulate, line, stations), parameters, search, start)


def _formulate(line: MultiMannedLine, stations: int, mip: Mip) -> Callable[[], Balance]:
    arrays, coefficients = arrays_of(line)
    model = CrewModel(mip, line, stations, arrays.crew)
    times = model.clock.times(arrays.times)
    cycle = model.clock.cycle
    station_cost, *pay = mip.coefficients(coefficients)
    model.assign_each_task_once()
    for task in model.tasks:
        mip.require(model.start[task] + times[task] <= cycle)
    model.keep_precedence(lambda task, _: times[task], cycle)
    model.one_task_at_a_time(lambda task, _: times[task], cycle)
    _use_workers_in_order(model)
    wages = _pay_highest_wage(model, pay)
    mip.minimise(station_cost * model.station_count() + wages)
    return lambda: model.balance(lambda _: arrays.times)


def _use_workers_in_order(model: CrewModel) -> None:
    for station, worker in model.station_workers:
        if worker:
            previous = model.held_by(station, worker - 1)
            model.mip.require(model.held_by(station, worker) <= len(model.tasks) * previous)


def _pay_highest_wage(model: CrewModel, pay: list[float]) -> Expression:
    rates = {
        station_worker: model.mip.number("pay", *station_worker)
        for station_worker in model.station_workers
    }
    for task in model.tasks:
        for station_worker, rate in rates.items():
            model.mip.require(pay[task] * model.x[task][station_worker] <= rate)
    return model.mip.total(rates.values())
