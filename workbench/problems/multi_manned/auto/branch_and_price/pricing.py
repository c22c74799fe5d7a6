"""The pricing problem: for each leader, the column with the lowest reduced cost.

This is a knapsack problem with conflicts, whose tasks must also have a feasible schedule. A task's
profit is the dual of its cover row, and a column's reduced cost is its net profit, negated. All is
in whole numbers, since the bound rests on no column having a lower reduced cost.
"""

from typing import NamedTuple

import numpy as np

from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import fill

#: After so many loads, the search settles for its first estimate, which is weaker but safe.
_MOST_LOADS = 3000
#: After so many partial sequences, a load is given the benefit of the doubt.
_MOST_SEQUENCES = 150


class Station(NamedTuple):
    """What one worker faces at one station."""

    times: np.ndarray
    cycle: int
    #: The longest chain from the start of a task (row) to the end of another; negative if none.
    chains: np.ndarray
    #: Which two tasks can be in one load.
    compatible: np.ndarray
    #: The time that must pass here before each task starts, and after it ends.
    heads: np.ndarray
    tails: np.ndarray


class PricingProblem(NamedTuple):
    """`weights` and `capacity` are times and cycle, rounded down so that products stay small."""

    profits: np.ndarray
    weights: np.ndarray
    capacity: int
    #: The tasks with a profit that can be here, by falling profit for their weight.
    by_merit: np.ndarray
    #: The tasks by falling pay have the ranks 0, 1, ... A task leads only those of higher rank.
    ranks: np.ndarray
    #: The tasks that can be here, and what a load must earn under each.
    leaders: np.ndarray
    costs: np.ndarray


class Scratch(NamedTuple):
    items: np.ndarray
    conflicts: np.ndarray
    picks: np.ndarray
    load: np.ndarray
    sequence: np.ndarray
    ends: np.ndarray
    is_done: np.ndarray
    #: Once its first entry is raised, pricing settles for its first estimates.
    halt: np.ndarray


def new_scratch(tasks: int) -> Scratch:
    return Scratch(*(np.zeros(tasks + 1, np.int64) for _ in Scratch._fields))


@kernel
def solve_pricing(
    station: Station,
    pricing: PricingProblem,
    scratch: Scratch,
    reduced_costs: np.ndarray,
    loads: np.ndarray,
) -> None:
    """For each leader, bound the reduced cost from below, and mark the best improving load."""
    for leader in pricing.leaders:
        count = 0
        for task in pricing.by_merit:
            scratch.items[count] = task
            count += int(
                pricing.ranks[task] > pricing.ranks[leader] and station.compatible[leader, task]
            )
        reduced_costs[leader] = -_highest_profit(
            station, pricing, scratch, leader, count, loads[leader]
        )


@step
def _highest_profit(
    station: Station,
    pricing: PricingProblem,
    scratch: Scratch,
    leader: int,
    count: int,
    marks: np.ndarray,
) -> int:
    items = scratch.items[:count]
    load = scratch.load
    fill(scratch.conflicts, 0)
    load[0] = leader
    size = 1
    room = pricing.capacity - pricing.weights[leader]
    profit = pricing.profits[leader] - pricing.costs[leader]
    at_most = profit + _dantzig_bound(pricing, items, scratch.conflicts, 0, room)[0]
    best = 0
    first = 0
    is_new = True
    for _ in range(_MOST_LOADS):
        if scratch.halt[0]:
            break
        bound, pick = _dantzig_bound(pricing, items, scratch.conflicts, first, room)
        is_open = profit + bound > best
        # What cannot be done, cannot be done with more tasks either.
        if is_open and is_new:
            is_open = _has_a_timetable(station, load[:size], scratch)
        if is_open and profit > best:
            best = profit
            fill(marks, False)
            for task in load[:size]:
                marks[task] = True
        is_new = is_open and pick >= 0
        if is_new:
            scratch.picks[size] = pick
            load[size] = items[pick]
            size += 1
        elif size == 1:
            return best
        else:
            size -= 1
            pick = scratch.picks[size]
        task = items[pick]
        sign = 1 if is_new else -1
        room -= sign * pricing.weights[task]
        profit += sign * pricing.profits[task]
        first = pick + 1
        for later in range(first, count):
            scratch.conflicts[later] += sign * int(not station.compatible[task, items[later]])
    return max(best, at_most)


@step
def _dantzig_bound(
    pricing: PricingProblem, items: np.ndarray, conflicts: np.ndarray, first: int, room: int
) -> tuple[int, int]:
    """Return Dantzig's bound on what the items from `first` can add, and the next that fits."""
    bound = 0
    pick = -1
    left = room
    for position in range(first, len(items)):
        task = items[position]
        weight = pricing.weights[task]
        if conflicts[position] or weight > room:
            continue
        if pick < 0:
            pick = position
        if weight > left:
            return bound + pricing.profits[task] * left // weight, pick
        left -= weight
        bound += pricing.profits[task]
    return bound, pick


@kernel
def mark_possible(
    station: Station, loads: np.ndarray, scratch: Scratch, possible: np.ndarray
) -> None:
    """Say for each row of marks whether one worker could do those tasks."""
    for row in range(len(loads)):
        size = 0
        for task in range(loads.shape[1]):
            scratch.load[size] = task
            size += int(loads[row, task])
        possible[row] = _has_a_timetable(station, scratch.load[:size], scratch)


@step
def _has_a_timetable(station: Station, load: np.ndarray, scratch: Scratch) -> bool:
    """Try the orders of a load. A task waits for chains that begin at the load's earlier tasks."""
    sequence = scratch.sequence
    is_done = scratch.is_done[: len(load)]
    fill(is_done, 0)
    depth = 0
    sequence[0] = -1
    for _ in range(_MOST_SEQUENCES + len(load)):
        member = sequence[depth] + 1
        end = -1
        while member < len(load):
            end = -1 if is_done[member] else _end_if_next(station, load, scratch, depth, member)
            if end >= 0:
                break
            member += 1
        if end >= 0:
            sequence[depth] = member
            scratch.ends[depth] = end
            is_done[member] = 1
            depth += 1
            if depth == len(load):
                return True
            sequence[depth] = -1
        elif depth == 0:
            return False
        else:
            depth -= 1
            is_done[sequence[depth]] = 0
    return True


@step
def _end_if_next(
    station: Station, load: np.ndarray, scratch: Scratch, depth: int, member: int
) -> int:
    """Return when a task would end, or -1 if it or the rest of the load would then be too late."""
    task = load[member]
    time = station.times[task]
    end = max(station.heads[task], scratch.ends[depth - 1] if depth else 0) + time
    for earlier in range(depth):
        other = load[scratch.sequence[earlier]]
        end = max(end, scratch.ends[earlier] - station.times[other] + station.chains[other, task])
    work = 0
    last_tail = station.cycle
    needed = station.tails[task]
    for position in range(len(load)):
        other = load[position]
        if position != member and not scratch.is_done[position]:
            if station.chains[other, task] >= 0:
                return -1
            until_its_end = max(station.times[other], station.chains[task, other] - time)
            needed = max(needed, until_its_end + station.tails[other])
            work += station.times[other]
            last_tail = min(last_tail, station.tails[other])
    if depth + 1 < len(load):
        needed = max(needed, work + last_tail)
    return end if end + needed <= station.cycle else -1
