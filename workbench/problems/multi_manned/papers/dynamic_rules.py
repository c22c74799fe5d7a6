"""Kazemi and Sedighi's (2013) two dynamic rules, which weigh each pair of task and worker."""

from typing import NamedTuple

import numpy as np

from workbench.lines.quantities import millionths
from workbench.problems.crews.schedule import Schedule, empty_schedule
from workbench.problems.multi_manned.arrays import Arrays, arrays_of
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.decoder import WorkerChoice
from workbench.search.budget import Search
from workbench.search.first_use import soonest
from workbench.search.kernels.arcs import TASK, outgoing
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import fill


class Construction(NamedTuple):
    """A partial balance. `rates` are the workers' wages so far, and `order` the tasks placed."""

    line: Arrays
    by_idle_cost: bool
    fill_first: bool
    wages: np.ndarray
    #: In ticks, but unlike `line.cycle` not cut down to whole ones.
    paid_time: float
    waiting: np.ndarray
    release: np.ndarray
    ready: np.ndarray
    free_at: np.ndarray
    rates: np.ndarray
    order: np.ndarray
    schedule: Schedule


def apply_dynamic_rule(
    line: MultiMannedLine, rule: str, worker_choice: WorkerChoice, search: Search
) -> Construction:
    """Place the best pair of task and worker, again and again."""
    arrays = arrays_of(line)[0]
    tasks = len(line.graph)
    sources = np.flatnonzero(arrays.arcs.in_degree == 0)
    state = Construction(
        line=arrays,
        by_idle_cost=rule == "min-ki",
        fill_first=worker_choice == "fill",
        wages=np.array([millionths(wage) for wage in line.wages], float),
        paid_time=millionths(line.cycle) / line.tick,
        waiting=arrays.arcs.in_degree.copy(),
        release=np.zeros(tasks, np.int64),
        ready=np.resize(sources, tasks),
        free_at=np.zeros(arrays.crew, np.int64),
        rates=np.zeros(arrays.crew),
        order=np.zeros(tasks, TASK),
        schedule=empty_schedule(tasks),
    )
    with search.untimed():
        build = soonest(_build, tasks)
        build(state, 0)
    build(state, len(sources))
    return state


@kernel
def _build(state: Construction, ready: int) -> None:
    placed = 0
    station = 0
    working = 0
    while ready:
        position, worker = _best_pair(state, ready, working)
        if position < 0:
            fill(state.free_at, 0)
            fill(state.rates, 0)
            fill(state.release, 0)
            station += 1
            working = 0
            continue
        task = state.ready[position]
        state.ready[position] = state.ready[ready - 1]
        ready = _place(state, task, station, worker, ready - 1)
        working = max(working, worker + 1)
        state.order[placed] = task
        placed += 1


@step
def _best_pair(state: Construction, ready: int, working: int) -> tuple[int, int]:
    """Return a position in `ready` and a worker, or -1 if nothing fits.

    Ties go to a task that the worker need not wait for, then to the earlier worker and task.
    """
    line = state.line
    best = (np.inf, True, 0, 0)
    best_position = -1
    for position in range(ready):
        task = state.ready[position]
        has_a_taker = False
        # Workers without a task are alike, so one stands for them all.
        for worker in range(min(working + 1, line.crew)):
            start = max(state.release[task], state.free_at[worker])
            if start + line.times[task] > line.cycle:
                continue
            if state.fill_first and worker == working and has_a_taker:
                continue
            has_a_taker = True
            key = (_value(state, task, worker), start > state.free_at[worker], worker, task)
            if key < best:
                best = key
                best_position = position
    return best_position, best[2]


@step
def _value(state: Construction, task: int, worker: int) -> float:
    rise = state.wages[task] - state.rates[worker]
    if state.by_idle_cost:
        return max(rise, 0.0) * state.paid_time - state.line.times[task] * state.wages[task]
    return abs(rise)


@step
def _place(state: Construction, task: int, station: int, worker: int, ready: int) -> int:
    """Give a task to a worker, and return the new number of ready tasks."""
    line = state.line
    start = max(state.release[task], state.free_at[worker])
    end = start + line.times[task]
    state.schedule.station[task] = station
    state.schedule.worker[task] = worker
    state.schedule.start[task] = start
    state.free_at[worker] = end
    state.rates[worker] = max(state.rates[worker], state.wages[task])
    for arc in outgoing(line.arcs, task):
        successor = line.arcs.successors[arc]
        state.waiting[successor] -= 1
        state.release[successor] = max(state.release[successor], end)
        if state.waiting[successor] == 0:
            state.ready[ready] = successor
            ready += 1
    return ready
