"""A line with one worker a station in whole numbers, with one time for each of its models."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from workbench.lines import Balance, Line
from workbench.lines.quantities import MILLION
from workbench.problems.serial.filler import fill_each, new_filler
from workbench.problems.serial.packing_lp import Weights
from workbench.search.budget import Search
from workbench.search.first_use import soonest
from workbench.search.kernels.arcs import TASK, highest_first, positional_weights


class SerialArrays:
    """`times` has one row a task and one column a model, in ticks.

    A solution is each task's station. Its cost is the number of stations, or where those are given,
    the longest load.
    """

    #: Whether a task is also ready once all that follows it is placed, as on a U-line.
    two_ended = False

    def __init__(self, line: Line, search: Search, decodes_many: bool = False) -> None:
        self.line = line
        self.graph = line.graph
        given: Any = vars(line)["times"]
        rows = [row if isinstance(row, tuple) else (row,) for row in given]
        self.times = np.array([line.ticks(row) for row in rows], np.int64)
        #: Where times vary, a station must keep the root of its tasks' summed risks idle.
        self.risks = np.array(getattr(line, "_risks", ()), float)
        self.filler = new_filler(self.graph, self.times, self.two_ended, self.risks)
        #: By cycle time, for all threads. None while they are computed, or if they cannot be.
        self.lp_weights: dict[int, Weights | None] = {}
        #: What searches have proven of `States.least_idle`, by their end and their target.
        self.least_idle: dict[tuple[int, ...], np.ndarray] = {}
        self.give_stations(getattr(line, "stations", None) or 0)
        with search.untimed():
            self._fill_each = fill_each if decodes_many else soonest(fill_each, len(self.graph))
            self.costs(np.zeros((0, len(self.graph)), TASK))

    def give_stations(self, stations: int) -> None:
        """Seek the shortest cycle time for so many stations, or with 0, the fewest stations."""
        self.stations = min(stations, len(self.graph))
        self.unit = Fraction(self.line.tick, MILLION) if stations else Fraction(1)
        if not stations:
            self.shortest_cycle = self._longest_cycle = self.line.cycle_ticks
            return
        tasks = np.arange(len(self.graph))
        work = int(self.times.sum(axis=0).max())
        self.shortest_cycle = max(self.cost(tasks), -(-work // self.stations))
        self._longest_cycle = self.cost(np.zeros_like(tasks))

    @cached_property
    def heads(self) -> np.ndarray:
        """The work of each task and all that precedes it."""
        return positional_weights(self.graph.reversed, self.times)

    @cached_property
    def tails(self) -> np.ndarray:
        """The work of each task and all that follows it."""
        return positional_weights(self.graph, self.times)

    def windows(self, cycle: int, stations: int) -> list[range]:
        """Return the stations, from 0, that each task can have on a line of this length."""
        up_to = stations_for(self.heads, cycle).tolist()
        from_on = stations_for(self.tails, cycle).tolist()
        return [range(a - 1, stations + 1 - b) for a, b in zip(up_to, from_on, strict=True)]

    def costs(self, orders: np.ndarray) -> np.ndarray:
        """Return the cost of each priority list. The last one's stations stay in the filler."""
        costs = np.empty(len(orders))
        cycles = self.shortest_cycle, self._longest_cycle
        self._fill_each(self.filler, orders, *cycles, self.stations, costs)
        return costs

    def by_priority(self, priorities: np.ndarray) -> np.ndarray:
        """Return each task's station under a priority list."""
        self.costs(priorities[None])
        return self.filler.stations.copy()

    def start(self) -> np.ndarray:
        """Return the balance by ranked positional weight."""
        return self.by_priority(highest_first(self.tails.sum(axis=1)))

    def cost(self, stations: np.ndarray) -> int:
        if not self.stations:
            return len(np.unique(stations))
        loads = self.loads(stations).max(axis=1)
        if len(self.risks):
            loads += np.ceil(np.sqrt(np.bincount(stations, self.risks))).astype(np.int64)
        return int(loads.max())

    def loads(self, stations: np.ndarray) -> np.ndarray:
        """Return a row for each station, with a column for each model."""
        loads = np.zeros((stations.max() + 1, self.times.shape[1]), np.int64)
        np.add.at(loads, stations, self.times)
        return loads

    def balance(self, stations: np.ndarray, priorities: np.ndarray | None = None) -> Balance:
        """Turn each task's station into a balance; empty stations are dropped.

        With the `priorities` that made them, a station's tasks run as they were chosen.
        """
        groups: list[list[int]] = [[] for _ in range(stations.max() + 1)]
        for task in self.graph.order if priorities is None else priorities.tolist():
            groups[stations[task]].append(task)
        return self.line.arrange(groups)


def stations_for(work: np.ndarray, cycle: int) -> np.ndarray:
    """Return the stations that each row of work needs, for its slowest model."""
    return np.maximum(1, -(-work.max(axis=1) // cycle))
