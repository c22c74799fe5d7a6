"""Lines with one worker a station: `simple`, and `mixed-model` with one time a model."""

from functools import cached_property

import numpy as np

from workbench.lines import Balance, Line
from workbench.lines.balance import serial_balance
from workbench.lines.problems import times_by_model
from workbench.solvers.arcs import TASK, highest_first, positional_weights
from workbench.solvers.search import Search
from workbench.solvers.serial.filler import first_fit, new_filler


class SerialLine:
    """`times` has one row a task and one column a model, in ticks."""

    def __init__(self, line: Line, search: Search) -> None:
        self.line, self.graph = line, line.graph
        rows = times_by_model(line)
        self.times = np.array([line.ticks(row) for row in rows], np.int64)
        #: The stations given, if it is the cycle time that is sought.
        self.stations = min(getattr(line, "stations", None) or 0, len(self.graph))
        self.filler = new_filler(self.graph, self.times)
        with search.untimed():
            first_fit(self.filler, np.array(self.graph.order, TASK), int(self.times.sum()))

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
        first, last = (
            np.maximum(1, -(-work.max(axis=1) // cycle)) for work in (self.heads, self.tails)
        )
        return [
            range(a - 1, stations + 1 - b)
            for a, b in zip(first.tolist(), last.tolist(), strict=True)
        ]

    def by_priority(self, priorities: np.ndarray) -> np.ndarray:
        """Return each task's station under a priority list.

        Where the stations are given, the cycle time is bisected until the list fits them.
        """
        low = high = int(self.times.sum()) if self.stations else self.line.cycle_ticks
        if self.stations:
            low = max(int(self.times.max()), -(-high // self.stations))
        while low < high:
            middle = (low + high) // 2
            fits = first_fit(self.filler, priorities, middle) <= self.stations
            low, high = (low, middle) if fits else (middle + 1, high)
        first_fit(self.filler, priorities, high)
        return self.filler.stations.copy()

    def start(self) -> np.ndarray:
        """Return the line by ranked positional weight."""
        return self.by_priority(highest_first(self.tails.sum(axis=1)))

    def cost(self, stations: np.ndarray) -> int:
        """Return the stations used, or where those are given, the longest load."""
        if self.stations:
            loads = np.zeros(stations.max() + 1, np.int64)
            np.add.at(loads, stations, self.times[:, 0])
            return int(loads.max())
        return len(np.unique(stations))

    def balance(self, stations: np.ndarray) -> Balance:
        """Turn each task's station into a balance; empty stations are dropped."""
        groups: list[list[int]] = [[] for _ in range(stations.max() + 1)]
        for task, station in enumerate(stations.tolist()):
            groups[station].append(task)
        return serial_balance(self.line, groups)
