"""The mixed-integer model for crowded stations, equations 1 to 16 of its paper.

One constraint is added: a station has one crew size. Equation 9 alone would let sizes 1 and 2
together pass for 3.
"""

from collections.abc import Callable
from functools import partial

from workbench.lines import Balance
from workbench.problems.crews.mip import CrewModel
from workbench.problems.crews.schedule import balance_of
from workbench.problems.crowded.line import CrowdedLine
from workbench.problems.crowded.rules import best_of_rules, times_by_crew
from workbench.search.budget import Outcome, Search
from workbench.search.exact.mip import Expression, Mip, Parameters, solve_mip


def solve(line: CrowdedLine, parameters: Parameters, search: Search) -> Outcome:
    start = best_of_rules(line, search)
    formulate = partial(_formulate, line, int(start.station.max()) + 1)
    return solve_mip(line, formulate, parameters, search, balance_of(line, start))


def _formulate(line: CrowdedLine, stations: int, mip: Mip) -> Callable[[], Balance]:
    ticks = times_by_crew(line)
    model = CrewModel(mip, line, stations, len(ticks))
    times = [model.clock.times(row) for row in ticks]
    cycle = model.clock.cycle
    big = cycle + max(times[-1])
    sizes = _count_crews(model)

    def time(task: int, station: int) -> Expression:
        return mip.total(times[k][task] * sizes[station, k] for k in model.workers)

    model.assign_each_task_once()
    for task in model.tasks:
        for station in model.stations:
            elsewhere = 1 - model.at(task, station)
            mip.require(model.start[task] + time(task, station) <= cycle + big * elsewhere)
    model.keep_precedence(time, big)
    model.one_task_at_a_time(time, big)
    mip.minimise(model.station_count())
    return lambda: model.balance(lambda crews: ticks[crews - 1, model.tasks])


def _count_crews(model: CrewModel) -> dict[tuple[int, int], Expression]:
    """Return the variables that say that a station has a crew of each size."""
    mip = model.mip
    used = {
        station_worker: mip.binary("w", *station_worker) for station_worker in model.station_workers
    }
    sizes = {
        station_worker: mip.binary("ws", *station_worker)
        for station_worker in model.station_workers
    }
    for station, worker in model.station_workers:
        mip.require(model.held_by(station, worker) <= len(model.tasks) * used[station, worker])
        if worker:
            mip.require(used[station, worker] <= used[station, worker - 1])
    for station in model.stations:
        heads = mip.total(used[station, worker] for worker in model.workers)
        mip.require(mip.total((k + 1) * sizes[station, k] for k in model.workers) == heads)
        mip.require(mip.total(sizes[station, k] for k in model.workers) <= 1)
    return sizes
