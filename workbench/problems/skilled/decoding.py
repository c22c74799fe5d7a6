"""From an order of the tasks to a balance. This is our own decoder, not the paper's.

The paper cuts the order into stations and then looks for workers, who are often not there. Here
each station hires first: the worker with whom it does the most work for its cost, and then others
while they pay. It takes the most urgent tasks that its crew knows.
"""

from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.lines import Balance
from workbench.problems.skilled.arrays import Arrays, Plan, arrays_of, balance_of, empty_plan
from workbench.problems.skilled.line import SkilledLine
from workbench.search.decoding import Decoding
from workbench.search.kernels.arcs import TASK, Arcs, arcs_of, outgoing
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy, fill
from workbench.settings import Settings

#: If the workers run out, the order is tried again with each salary multiplied by this.
_THRIFTS = (1.0, 4.0, 32.0, 0.0)
_NOBODY = -1


class _Builder(NamedTuple):
    """`crew_knows` holds, for each task, the worker at the open station who would do it."""

    line: Arrays
    arcs: Arcs
    waiting: np.ndarray
    trial_waiting: np.ndarray
    is_free: np.ndarray
    crew_knows: np.ndarray
    plan: Plan


class CompiledDecoding(Decoding):
    def __init__(self, line: SkilledLine, options: Settings) -> None:
        super().__init__(line, options)
        arrays, coefficients = arrays_of(line)
        tasks, workers = arrays.knows.shape
        self.unit = coefficients.unit
        self._builder = _Builder(
            line=arrays,
            arcs=arcs_of(line.graph),
            waiting=np.zeros(tasks, TASK),
            trial_waiting=np.zeros(tasks, TASK),
            is_free=np.zeros(workers, bool),
            crew_knows=np.zeros(tasks, np.int64),
            plan=empty_plan(tasks),
        )

    def costs(self, orders: np.ndarray) -> np.ndarray:
        costs = np.empty(len(orders))
        _decode_each(self._builder, orders, costs)
        return costs

    def balance(self, order: np.ndarray) -> Balance:
        if self.costs(order[None])[0] == np.inf:
            raise InputError("this order has no balance: the workers run out before the tasks do")
        return balance_of(self.line, self._builder.line, self._builder.plan)


@kernel
def _decode_each(builder: _Builder, orders: np.ndarray, costs: np.ndarray) -> None:
    for row in range(len(orders)):
        for thrift in _THRIFTS:
            costs[row] = _decode(builder, orders[row], thrift)
            if costs[row] < np.inf:
                break


@step
def _decode(builder: _Builder, order: np.ndarray, thrift: float) -> float:
    line = builder.line
    copy(builder.arcs.in_degree, builder.waiting)
    fill(builder.is_free, True)
    unplaced = len(order)
    station = 0
    while unplaced:
        if not _hire_crew(builder, order, thrift):
            return np.inf
        unplaced -= _fill(builder, order, _NOBODY, station)[1]
        copy(builder.trial_waiting, builder.waiting)
        station += 1
    # Someone who was hired may have lost every task to a colleague.
    fill(builder.is_free, True)
    cost = station * line.station_cost
    for task in range(len(order)):
        worker = builder.plan.worker[task]
        cost += builder.is_free[worker] * line.salaries[worker]
        cost += builder.plan.helper[task] * line.helper_salary
        builder.is_free[worker] = False
    return float(cost)


@step
def _hire_crew(builder: _Builder, order: np.ndarray, thrift: float) -> bool:
    """Hire for as long as that raises the station's work for its cost; say whether anyone was."""
    line = builder.line
    fill(builder.crew_knows, _NOBODY)
    spent = line.station_cost + 1.0
    best_yield = 0.0
    while True:
        choice = _NOBODY
        for worker in range(len(builder.is_free)):
            if builder.is_free[worker]:
                work = _fill(builder, order, worker, _NOBODY)[0]
                own_yield = work / (spent + thrift * (line.salaries[worker] + 1))
                if own_yield > best_yield:
                    best_yield = own_yield
                    choice = worker
        if choice == _NOBODY:
            return best_yield > 0
        builder.is_free[choice] = False
        spent += thrift * (line.salaries[choice] + 1)
        for task in range(len(order)):
            if builder.crew_knows[task] == _NOBODY and line.knows[task, choice]:
                builder.crew_knows[task] = choice


@step
def _fill(builder: _Builder, order: np.ndarray, candidate: int, station: int) -> tuple[int, int]:
    """Fill the open station with its crew and one more; return the work and the tasks placed.

    Given a station's number, this also writes the plan. A helper goes only to a task that could
    not be done without.
    """
    line = builder.line
    waiting = builder.trial_waiting
    copy(builder.waiting, waiting)
    room = line.cycle
    places = line.places
    work = 0
    placed = 0
    position = 0
    while position < len(order):
        task = order[position]
        position += 1
        if waiting[task]:
            continue
        is_known = builder.crew_knows[task] != _NOBODY or (
            candidate >= 0 and line.knows[task, candidate] != 0
        )
        helper = int(line.times[task] > line.cycle)
        time = line.times[task] - helper * line.reductions[task]
        if not is_known or time > room or 1 + helper > places:
            continue
        room -= time
        places -= 1 + helper
        work += time + 1  # A task of no length is progress too.
        placed += 1
        waiting[task] = 1
        for arc in outgoing(builder.arcs, task):
            waiting[builder.arcs.successors[arc]] -= 1
        if station >= 0:
            builder.plan.station[task] = station
            builder.plan.worker[task] = builder.crew_knows[task]
            builder.plan.helper[task] = helper
        position = 0
    return work, placed
