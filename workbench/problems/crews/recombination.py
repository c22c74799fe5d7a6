"""Recombination by shortest path: new balances from a pool of the stations of many others.

Annealing rarely has every station at its best at once. A path takes each from when it was.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule, empty_schedule
from workbench.problems.crews.station_pool import (
    AFTER,
    BEFORE,
    COST,
    FIRST_ENTRY,
    SIZE,
    STATIONS,
    TASKS_BEFORE,
    Pool,
    fullness,
    new_pool,
    transfer,
)
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import kernel

NO_PATH = 2**61
_STATIONS_A_TASK = 1024
_MOST_STATIONS = 2**17
#: A pool this full is cut down to that share of its stations, the ones on the cheapest paths.
_FULL = 0.75
_KEPT = 1 / 3


class _Paths(NamedTuple):
    """By set of tasks: the cheapest ways from the start and to the end, and their nearest rows."""

    cost_to: np.ndarray
    cost_from: np.ndarray
    way_in: np.ndarray
    way_out: np.ndarray


class Recombiner:
    """Its balances have each task's place in its station's queue in place of a start."""

    def __init__(self, tasks: int, rng: np.random.Generator) -> None:
        self._rng = rng
        capacity = min(_MOST_STATIONS, _STATIONS_A_TASK << (tasks - 1).bit_length())
        self.pool = new_pool(rng.integers(1, 2**63, tasks), capacity)
        sets = len(self.pool.set_keys)
        self._paths = _Paths(*np.zeros((2, sets), np.int64), *np.zeros((2, sets), np.int32))
        #: The cost of the cheapest balance through each station, as of the last search.
        self._through = np.zeros(0, np.int64)

    def warm_up(self) -> None:
        self.find_shortest_paths()
        transfer(self.pool, np.zeros(0, np.int64), self.pool)

    def find_shortest_paths(self) -> int:
        """Take in the pool's new stations; return the shortest path's cost, or `NO_PATH`."""
        stations = self.pool.stations[: self.pool.counts[STATIONS]]
        order = np.argsort(stations[:, TASKS_BEFORE].astype(TASK), kind="stable")
        self._through = np.empty(len(order), np.int64)
        _find_paths(self.pool, order, self._paths, self._through)
        return int(self._through.min(initial=NO_PATH))

    def balance_within(self, cost: float) -> Schedule | None:
        """Draw a station that is on a balance of at most this cost; return its cheapest balance."""
        rows = np.flatnonzero(self._through <= min(cost, NO_PATH - 1))
        return self._balance_through(int(self._rng.choice(rows))) if len(rows) else None

    def make_room(self) -> None:
        """Call this after a search. Ties all go, since a path with a station missing is no use."""
        if fullness(self.pool) < _FULL:
            return
        kept = np.flatnonzero(self._through < np.quantile(self._through, _KEPT, method="lower"))
        crowded = self.pool
        self.pool = new_pool(crowded.task_keys, len(crowded.stations))
        transfer(crowded, kept, self.pool)
        self.find_shortest_paths()

    def _balance_through(self, row: int) -> Schedule:
        pool = self.pool
        stations = pool.stations
        tasks = len(pool.task_keys)
        path = [row]
        while stations[path[-1], TASKS_BEFORE]:
            path.append(self._paths.way_in[stations[path[-1], BEFORE]])
        path.reverse()
        while stations[path[-1], TASKS_BEFORE] + stations[path[-1], SIZE] < tasks:
            path.append(self._paths.way_out[stations[path[-1], AFTER]])
        balance = empty_schedule(tasks)
        for number, (first, size) in enumerate(stations[path][:, [FIRST_ENTRY, SIZE]].tolist()):
            queue = pool.queues[first : first + size]
            balance.station[queue] = number
            balance.worker[queue] = pool.workers[first : first + size]
            balance.start[queue] = np.arange(size)
        return balance


@kernel
def _find_paths(pool: Pool, order: np.ndarray, paths: _Paths, through: np.ndarray) -> None:
    """`order` lists the stations by the number of tasks before them."""
    cost_to, cost_from, way_in, way_out = paths
    for row in range(len(order)):
        station = pool.stations[row]
        is_last = station[TASKS_BEFORE] + station[SIZE] == len(pool.task_keys)
        cost_to[station[BEFORE]] = NO_PATH if station[TASKS_BEFORE] else 0
        cost_to[station[AFTER]] = NO_PATH
        cost_from[station[BEFORE]] = NO_PATH
        cost_from[station[AFTER]] = 0 if is_last else NO_PATH
    for row in order:
        station = pool.stations[row]
        cost = cost_to[station[BEFORE]] + station[COST]
        if cost < cost_to[station[AFTER]]:
            cost_to[station[AFTER]] = cost
            way_in[station[AFTER]] = row
    for row in order[::-1]:
        station = pool.stations[row]
        cost = station[COST] + cost_from[station[AFTER]]
        if cost < cost_from[station[BEFORE]]:
            cost_from[station[BEFORE]] = cost
            way_out[station[BEFORE]] = row
        through[row] = min(NO_PATH, cost_to[station[BEFORE]] + cost)
