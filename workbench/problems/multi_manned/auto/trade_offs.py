"""The ε-constraint method for multi-manned lines: the least cost under each limit on a count."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import ceil, inf
from typing import TYPE_CHECKING

import numpy as np

from workbench.lines import Balance, measure
from workbench.problems.crews.instance import Windows, schedule_cost
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.multi_manned.arrays import arrays_of, instance_of, most_stations
from workbench.problems.multi_manned.auto import cp_model
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.search.budget import NoParameters, Search
from workbench.search.exact.cp import Formulation, improve_with_cp
from workbench.search.exact.incumbent import Incumbent
from workbench.search.levelling import Solve
from workbench.search.trade_offs import Candidate, TradeOff

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

_SHARE_OF_AN_END = 1 / 3


def cost_against(counted: str, solve: Solve, line: MultiMannedLine, search: Search) -> TradeOff:
    """`counted` is "stations" or "workers". `solve` finds both ends, and CP-SAT what is between."""
    line = replace(line, objective="cost")
    seconds = _SHARE_OF_AN_END * search.remaining
    cheapest = solve(line, NoParameters(), search.stage(seconds))
    only_counting = replace(
        line,
        wages=(0,) * len(line.graph),
        station_cost=int(counted == "stations"),
        worker_cost=int(counted == "workers"),
    )
    fewest = solve(only_counting, NoParameters(), search.stage(seconds))
    assert cheapest.balance and fewest.balance
    known = [cheapest.balance, fewest.balance]
    lowest_cost = cheapest.bound or Fraction(0)
    first = max(1, ceil(fewest.bound or 0))
    last = max(getattr(measure(line, balance), counted) for balance in known)
    candidates = []
    for limit in range(first, last + 1):
        stage = search.stage(search.remaining / max(1, last - limit))
        incumbent = Incumbent(line, stage, partial(balance_of, line), arrays_of(line)[1])
        for balance in known:
            if getattr(measure(line, balance), counted) <= limit:
                schedule = _schedule_of(line, balance)
                incumbent.offer(schedule_cost(instance_of(line), schedule), schedule)
        incumbent.prove_score(lowest_cost)
        improve_with_cp(incumbent, partial(_formulate, line, counted, limit, incumbent))
        search.evaluations += stage.evaluations
        best = incumbent.outcome().balance
        known += [best] if best else []
        candidates.append(Candidate(best, limit, incumbent.score, incumbent.proven))
    return TradeOff(candidates, has_both_ends=candidates[-1].score <= lowest_cost)


def _formulate(
    line: MultiMannedLine,
    counted: str,
    limit: int,
    incumbent: Incumbent[Schedule],
    model: "CpModel",
) -> Formulation:
    instance = instance_of(line)
    windows = Windows(line.graph, instance)
    stations = limit  # Each station has a worker, so either limit holds for the stations.
    if incumbent.cost < inf:
        stations = min(limit, most_stations(arrays_of(line)[0], int(incumbent.cost) - 1))
    stations = max(stations, windows.fewest_stations)
    formulation = cp_model.formulate(instance, windows, stations, (), incumbent, model)
    length, *leads = formulation.counts
    model.add((length if counted == "stations" else sum(leads)) <= limit)
    return formulation


def _schedule_of(line: MultiMannedLine, balance: Balance) -> Schedule:
    items = sorted(balance.assignments, key=lambda item: line.graph.index[item.task])
    return Schedule(
        np.array([item.station - 1 for item in items]),
        np.array([int(item.worker) - 1 for item in items]),
        np.array(line.ticks(item.start for item in items)),
    )
