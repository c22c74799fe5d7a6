"""The load of one station, as the beam search adds tasks to it and takes them back."""

from typing import NamedTuple

import numpy as np

from workbench.search.kernels.arcs import TASK, Arcs, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import copy, fill

_NO_TASK = -1
#: Idle time is followed in these rows of the weights: the times, and the LP's if it was solved.
IDLE_ROWS = (0, -1)


class Target(NamedTuple):
    """The balance to be found: so many `stations`, none of which exceeds `capacities`.

    `weights` begins with one column of times a model. `dominates[i, j]` says that task i may
    replace task j. Where the line is `two_ended`, a task is also ready once all its successors
    are placed; `backwards` leads to its predecessors.
    """

    arcs: Arcs
    backwards: Arcs
    two_ended: bool
    models: int
    stations: int
    weights: np.ndarray
    capacities: np.ndarray
    stations_to_end: np.ndarray
    dominates: np.ndarray
    #: The last k stations leave at least `idle_at_end[k]` unused, in each of the `IDLE_ROWS`.
    idle_at_end: np.ndarray
    #: Those of `SerialArrays`; empty where times are fixed.
    risks: np.ndarray


class Load(NamedTuple):
    """`picks` are positions in `ready`, whose length at each depth is in `ends`."""

    #: How many of each task's predecessors, and of its successors, are not placed.
    waiting: np.ndarray
    awaited: np.ndarray
    ready: np.ndarray
    picks: np.ndarray
    ends: np.ndarray
    room: np.ndarray
    #: The weight that this station must take, since the later ones cannot.
    excess: np.ndarray
    chosen: np.ndarray
    #: The summed risks now, and before each pick, as subtracting floats would leave a residue.
    risk: np.ndarray
    earlier_risks: np.ndarray


def new_load(target: Target) -> Load:
    tasks = len(target.weights)
    return Load(
        waiting=np.zeros(tasks, TASK),
        awaited=np.zeros(tasks, TASK),
        ready=np.zeros(tasks + 1, TASK),
        picks=np.zeros(tasks + 1, TASK),
        ends=np.zeros(tasks + 1, np.int64),
        room=np.zeros(target.models, np.int64),
        excess=np.zeros(len(target.capacities), np.int64),
        chosen=np.zeros(tasks, TASK),
        risk=np.zeros(1),
        earlier_risks=np.zeros(tasks),
    )


@step
def is_due(target: Target, task: int, stations_left: int) -> int:
    return int(target.stations_to_end[task] >= stations_left)


@step
def begin(
    target: Target, load: Load, order: np.ndarray, placed: np.ndarray, stations_left: int
) -> tuple[int, int]:
    """Empty the load. Returns the number of tasks that are unplaced, and due at this station."""
    fill(load.waiting, 0)
    fill(load.chosen, 0)
    load.risk[0] = 0
    fill(load.awaited, 0 if target.two_ended else 1)
    copy(target.capacities[: target.models], load.room)
    for row in range(len(load.excess)):
        load.excess[row] = -(stations_left - 1) * target.capacities[row]
    # With only one row of weights, both columns stand for it.
    for column in range(min(len(IDLE_ROWS), len(load.excess))):
        load.excess[IDLE_ROWS[column]] += target.idle_at_end[stations_left - 1, column]
    unplaced = 0
    due = 0
    for task in range(len(load.waiting)):
        if placed[task >> 6] >> (task & 63) & 1:
            # It waits for ever, so that it never becomes ready again.
            load.waiting[task] += 1
            load.awaited[task] += 1
            continue
        unplaced += 1
        due += is_due(target, task, stations_left)
        for row in range(len(load.excess)):
            load.excess[row] += target.weights[task, row]
        _count(target.arcs, load.waiting, task)
        if target.two_ended:
            _count(target.backwards, load.awaited, task)
    ready = 0
    for candidate in order:
        load.ready[ready] = candidate
        ready += int((load.waiting[candidate] == 0) | (load.awaited[candidate] == 0))
    load.ends[0] = ready
    return unplaced, due


@step
def next_fitting(target: Target, load: Load, depth: int, position: int, stations_left: int) -> int:
    """Return the first position from this one whose task fits, or the end of the ready tasks."""
    end = load.ends[depth]
    while position < end and not _fits(target, load, load.ready[position], _NO_TASK):
        if is_due(target, load.ready[position], stations_left):
            return end
        position += 1
    return position


@step
def take(target: Target, load: Load, depth: int, position: int) -> None:
    task = load.ready[position]
    load.picks[depth] = position
    load.chosen[task] = 1
    if len(target.risks):
        load.earlier_risks[depth] = load.risk[0]
        load.risk[0] += target.risks[task]
    for model in range(target.models):
        load.room[model] -= target.weights[task, model]
    end = _release(target.arcs, load.waiting, load.awaited, task, load.ready, load.ends[depth])
    if target.two_ended:
        end = _release(target.backwards, load.awaited, load.waiting, task, load.ready, end)
    load.ends[depth + 1] = end


@step
def put_back(target: Target, load: Load, depth: int) -> int:
    """Undo the pick at this depth, and return its task."""
    task = load.ready[load.picks[depth]]
    load.chosen[task] = 0
    load.risk[0] = load.earlier_risks[depth]
    for model in range(target.models):
        load.room[model] += target.weights[task, model]
    _count(target.arcs, load.waiting, task)
    if target.two_ended:
        _count(target.backwards, load.awaited, task)
    return task


@step
def is_viable(target: Target, load: Load, depth: int) -> bool:
    """The load must be maximal, and leave a rest that can fit the other stations."""
    for model in range(target.models):
        if target.capacities[model] - load.room[model] < load.excess[model]:
            return False
    for task in load.ready[: load.ends[depth]]:
        if not load.chosen[task] and _fits(target, load, task, _NO_TASK):
            return False
    for row in range(target.models, len(load.excess)):
        if weight(target, load, depth, row) < load.excess[row]:
            return False
    return True


@step
def weight(target: Target, load: Load, depth: int, row: int) -> int:
    total = 0
    for pick in load.picks[:depth]:
        total += target.weights[load.ready[pick], row]
    return total


@step
def is_dominated(target: Target, load: Load, depth: int) -> bool:
    """Say whether a ready task could take the place of a lesser one in the load."""
    if len(target.dominates) == 0:
        return False
    for task in load.ready[: load.ends[depth]]:
        if load.chosen[task]:
            continue
        for pick in load.picks[:depth]:
            other = load.ready[pick]
            if target.dominates[task, other] and _fits(target, load, task, other):
                return True
    return False


@step
def _fits(target: Target, load: Load, task: int, instead_of: int) -> bool:
    for model in range(target.models):
        freed = target.weights[instead_of, model] if instead_of >= 0 else 0
        if target.weights[task, model] > load.room[model] + freed:
            return False
    if len(target.risks) == 0:
        return True
    idle = load.room[0] - target.weights[task, 0]
    risk = load.risk[0] + target.risks[task]
    if instead_of >= 0:
        idle += target.weights[instead_of, 0]
        risk -= target.risks[instead_of]
    return float(idle) ** 2 >= risk


@step
def _count(arcs: Arcs, counts: np.ndarray, task: int) -> None:
    for arc in outgoing(arcs, task):
        counts[arcs.successors[arc]] += 1


@step
def _release(
    arcs: Arcs, counts: np.ndarray, other_counts: np.ndarray, task: int, ready: np.ndarray, end: int
) -> int:
    """List the neighbours that become ready, unless they already are from the other end."""
    for arc in outgoing(arcs, task):
        neighbour = arcs.successors[arc]
        counts[neighbour] -= 1
        ready[end] = neighbour
        end += int((counts[neighbour] == 0) & (other_counts[neighbour] != 0))
    return end
