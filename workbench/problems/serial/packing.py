"""Can the tasks that are left be packed into the stations that are left, ignoring precedence?

This is bin completion: the longest task opens a station, which is completed in each undominated
way. It is only tried while it drops enough states to pay for its steps.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.bounds import KEPT_ROWS
from workbench.problems.serial.loads import Target
from workbench.search.kernels.compiled import step

_COUNT, _CREDIT = range(2)
_MOST_STEPS = 600
#: Credit is counted in steps. Each state earns a little, and each state that is dropped a lot,
#: above all while the beam search can still end in a proof.
_CREDIT_A_STATE = 2
_CREDIT_A_DROP = 100
_CREDIT_TOWARDS_A_PROOF = 1500
_FIRST_CREDIT_A_WIDTH = 100
_MOST_CREDIT = 200_000
#: A step looks at all tasks, and long lines are beyond a proof by this search anyway.
_MOST_TASKS = 300
#: The times, their dual feasible functions, and the LP's weights.
_MOST_ROWS = 1 + KEPT_ROWS + 1


class Packing(NamedTuple):
    """`tasks` are those left, the longest first. `picks` are positions in it."""

    longest_first: np.ndarray
    tasks: np.ndarray
    times: np.ndarray
    is_packed: np.ndarray
    picks: np.ndarray
    #: For each pick, the depth of its station's first pick, and the room that is left after it.
    opened_at: np.ndarray
    rooms: np.ndarray
    #: For each row of the target's weights, how much the stations may still leave unused.
    slack: np.ndarray
    counters: np.ndarray


def new_packing(serial: SerialArrays) -> Packing:
    """Nothing is packed unless a task's one time says all about it, as the dominance rule needs."""
    times = serial.times
    tasks, models = times.shape
    order = np.argsort(-times[:, 0], kind="stable")
    is_used = models == 1 and not len(serial.risks) and tasks <= _MOST_TASKS
    timed = order[times[order, 0] > 0] if is_used else order[:0]
    lengths = [*[tasks] * 6, _MOST_ROWS, 2]
    return Packing(timed, *(np.zeros(length, np.int64) for length in lengths))


@step
def give_credit(packing: Packing, width: int) -> None:
    packing.counters[_CREDIT] = _FIRST_CREDIT_A_WIDTH * width


@step
def is_hopeless(
    target: Target, packing: Packing, placed: np.ndarray, stations: int, is_lossy: int
) -> bool:
    """Say whether it is proven that the tasks that are not `placed` need more stations."""
    counters = packing.counters
    counters[_CREDIT] = min(counters[_CREDIT] + _CREDIT_A_STATE, _MOST_CREDIT)
    if counters[_CREDIT] < 0 or len(packing.longest_first) == 0:
        return False
    _begin(target, packing, placed, stations)
    if _may_be_packed(target, packing):
        return False
    counters[_CREDIT] += _CREDIT_A_DROP if is_lossy else _CREDIT_TOWARDS_A_PROOF
    return True


@step
def _begin(target: Target, packing: Packing, placed: np.ndarray, stations: int) -> None:
    for row in range(len(target.capacities)):
        packing.slack[row] = stations * target.capacities[row]
    count = 0
    for task in packing.longest_first:
        if not placed[task >> 6] >> (task & 63) & 1:
            packing.tasks[count] = task
            packing.times[count] = target.weights[task, 0]
            packing.is_packed[count] = 0
            count += 1
            for row in range(len(target.capacities)):
                packing.slack[row] -= target.weights[task, row]
    packing.counters[_COUNT] = count


@step
def _may_be_packed(target: Target, packing: Packing) -> bool:
    """Depth first. Running out of steps proves nothing, and so counts as a yes.

    The slack of the times is negative as soon as a station too many would be needed.
    """
    count = packing.counters[_COUNT]
    depth = 0
    opened_at = 0
    position = 0
    room = target.capacities[0]
    longest = room
    is_new = False
    for _ in range(_MOST_STEPS):
        packing.counters[_CREDIT] -= 1
        if depth == count:
            return True
        while position < count and (
            packing.is_packed[position] or packing.times[position] > longest
        ):
            position += 1
        if position < count:
            room -= packing.times[position]
            packing.is_packed[position] = 1
            packing.picks[depth] = position
            packing.opened_at[depth] = opened_at
            packing.rooms[depth] = room
            depth += 1
            longest = room
            is_new = True
            continue
        if is_new and not _is_dominated(packing, opened_at, depth):
            if _charge(target, packing, opened_at, depth, 1):
                position = packing.picks[opened_at]
                opened_at = depth
                room = target.capacities[0]
                longest = room
                continue
            _charge(target, packing, opened_at, depth, -1)
        depth -= 1
        packing.is_packed[packing.picks[depth]] = 0
        while depth == opened_at:  # This station's first task has no other place to try.
            if depth == 0:
                return False
            opened_at = packing.opened_at[depth - 1]
            _charge(target, packing, opened_at, depth, -1)
            depth -= 1
            packing.is_packed[packing.picks[depth]] = 0
        position = packing.picks[depth]
        room = packing.rooms[depth - 1]
        # A shorter task in its place is only worth trying if one more task fits beside it.
        longest = min(packing.times[position] - 1, room - packing.times[count - 1])
        is_new = False
    return True


@step
def _is_dominated(packing: Packing, opened_at: int, depth: int) -> bool:
    """Say whether another task could join, or replace one or all of those after the first."""
    room = packing.rooms[depth - 1]
    together = packing.rooms[opened_at] - room
    for position in range(packing.counters[_COUNT] - 1, packing.picks[opened_at], -1):
        time = packing.times[position]
        if time > together + room:
            break
        if packing.is_packed[position]:
            continue
        if time <= room or (time >= together and depth - opened_at > 2):
            return True
        for pick in packing.picks[opened_at + 1 : depth]:
            if packing.times[pick] < time <= packing.times[pick] + room:
                return True
    return False


@step
def _charge(target: Target, packing: Packing, opened_at: int, depth: int, sign: int) -> bool:
    """Take what a station leaves unused from the slack, and say whether there was enough."""
    is_enough = True
    for row in range(len(target.capacities)):
        unused = target.capacities[row]
        for pick in packing.picks[opened_at:depth]:
            unused -= target.weights[packing.tasks[pick], row]
        packing.slack[row] -= sign * unused
        is_enough &= packing.slack[row] >= 0
    return is_enough
