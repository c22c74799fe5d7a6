"""The valid stations that annealing has met, each with the cheapest crew seen for it.

A station leads from the set of tasks done before it to the set done after it. Its cost and its
timetable depend on nothing else, so it stays valid even if the line around it was not.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.assignment import TaskAssignment
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy

#: The columns of `Pool.stations`. The first two are slots of `set_keys`.
BEFORE, AFTER, TASKS_BEFORE, SIZE, COST, FIRST_ENTRY = range(6)
#: What `Pool.counts` counts.
STATIONS, ENTRIES = range(2)
_EMPTY = -1
_ENTRIES_A_STATION = 12


class Pool(NamedTuple):
    """A set of tasks is known by the exclusive or of their keys. The tables probe linearly."""

    task_keys: np.ndarray
    set_keys: np.ndarray
    station_keys: np.ndarray
    #: For each slot of `station_keys`, its row of `stations`.
    rows: np.ndarray
    stations: np.ndarray
    #: Station after station, the tasks in the order of their queue, and their workers.
    queues: np.ndarray
    workers: np.ndarray
    counts: np.ndarray


def new_pool(task_keys: np.ndarray, capacity: int) -> Pool:
    """`capacity` is a power of two. No table gets more than half full."""
    return Pool(
        task_keys=task_keys,
        set_keys=np.full(4 * capacity, _EMPTY, np.int64),
        station_keys=np.full(2 * capacity, _EMPTY, np.int64),
        rows=np.zeros(2 * capacity, np.int32),
        stations=np.zeros((capacity, 6), np.int64),
        queues=np.zeros(_ENTRIES_A_STATION * capacity, TASK),
        workers=np.zeros(_ENTRIES_A_STATION * capacity, TASK),
        counts=np.zeros(2, np.int64),
    )


def fullness(pool: Pool) -> float:
    return float((pool.counts / (len(pool.stations), len(pool.queues))).max())


@step
def collect(pool: Pool, assignment: TaskAssignment) -> None:
    """Add the stations that need no overtime, while there is room."""
    after = done = 0
    for station in range(len(assignment.lengths)):
        queue = assignment.queues[station, : assignment.lengths[station]]
        before = after
        for task in queue:
            after ^= pool.task_keys[task]
        if len(queue) and assignment.overtimes[station] == 0:
            first = _admit(pool, (before, after), done, len(queue), assignment.costs[station])
            for place in range(len(queue) if first >= 0 else 0):
                pool.queues[first + place] = queue[place]
                pool.workers[first + place] = assignment.worker[queue[place]]
        done += len(queue)


@kernel
def transfer(source: Pool, rows: np.ndarray, target: Pool) -> None:
    """Copy some stations into an empty pool of the same size."""
    for row in rows:
        station = source.stations[row]
        sets = source.set_keys[station[BEFORE]], source.set_keys[station[AFTER]]
        first = _admit(target, sets, station[TASKS_BEFORE], station[SIZE], station[COST])
        entries = slice(station[FIRST_ENTRY], station[FIRST_ENTRY] + station[SIZE])
        copy(source.queues[entries], target.queues[first:])
        copy(source.workers[entries], target.workers[first:])


@step
def _admit(pool: Pool, sets: tuple[int, int], done: int, size: int, cost: int) -> int:
    """Return where to write a station's tasks; -1 if it is no news, or there is no room."""
    before, after = sets
    # The shift keeps the tasks before the station from cancelling out.
    key = before ^ (after >> 1)
    slot = _slot(pool.station_keys, key)
    if pool.station_keys[slot] == key:
        known = pool.stations[pool.rows[slot]]
        if cost >= known[COST]:
            return -1
        known[COST] = cost
        return known[FIRST_ENTRY]
    row = pool.counts[STATIONS]
    if row == len(pool.stations) or pool.counts[ENTRIES] + size > len(pool.queues):
        return -1
    pool.station_keys[slot] = key
    pool.rows[slot] = row
    station = pool.stations[row]
    station[BEFORE] = _enter(pool.set_keys, before)
    station[AFTER] = _enter(pool.set_keys, after)
    station[TASKS_BEFORE] = done
    station[SIZE] = size
    station[COST] = cost
    station[FIRST_ENTRY] = pool.counts[ENTRIES]
    pool.counts[STATIONS] += 1
    pool.counts[ENTRIES] += size
    return station[FIRST_ENTRY]


@step
def _enter(table: np.ndarray, key: int) -> int:
    slot = _slot(table, key)
    table[slot] = key
    return slot


@step
def _slot(table: np.ndarray, key: int) -> int:
    """Return the slot that holds a key, or else the empty one where it belongs."""
    mask = len(table) - 1
    slot = key & mask
    while table[slot] != key and table[slot] != _EMPTY:
        slot = (slot + 1) & mask
    return slot
