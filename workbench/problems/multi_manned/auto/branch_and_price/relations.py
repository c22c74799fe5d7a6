"""What precedence says of pairs of tasks, and of each task's stations."""

from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.crews.instance import earliest_starts, longest_chains
from workbench.problems.multi_manned.arrays import Arrays
from workbench.problems.multi_manned.auto.branch_and_price.pricing import Station


class StationWindows(NamedTuple):
    """Each task's first and last station, from 0, and its head in the one and tail in the other."""

    first: np.ndarray
    last: np.ndarray
    heads: np.ndarray
    tails: np.ndarray

    @property
    def are_possible(self) -> bool:
        return bool((self.first <= self.last).all())


class Relations:
    def __init__(self, graph: Graph, line: Arrays) -> None:
        self.graph = graph
        self.line = line
        times = line.times
        self.chains = np.ascontiguousarray(longest_chains(graph, times).T)
        reaches = (self.chains >= 0).astype(float)
        # Sums of ticks are exact in floats.
        work_between = (reaches * times) @ reaches
        #: Which task (row) must be at an earlier station than another.
        self.apart = (self.chains > line.cycle) | (work_between > line.cycle * line.crew)
        self._compatible = ~(self.apart | self.apart.T) & (times[:, None] + times <= line.cycle)
        later = reaches - np.eye(len(graph))
        is_implied = later @ self.apart + self.apart @ later > 0
        #: (task, later task, the stations that must lie between them), without those that follow.
        direct = (later > 0) & (later @ later == 0)
        self.lags = [(a, b, 0) for a, b in np.argwhere(direct & ~self.apart).tolist()]
        self.lags += [(a, b, 1) for a, b in np.argwhere(self.apart & ~is_implied).tolist()]

    def narrowed(self, first: np.ndarray, last: np.ndarray) -> StationWindows:
        """Return what follows from limits on the tasks' stations."""
        times = self.line.times.tolist()
        cycle = self.line.cycle
        first, heads = earliest_starts(self.graph, times, cycle, first)
        end = int(last.max())
        after, tails = earliest_starts(self.graph.reversed, times, cycle, end - last)
        return StationWindows(first, end - after, heads, tails)

    def station(self, places: StationWindows, number: int) -> Station:
        heads = np.where(places.first == number, places.heads, 0)
        tails = np.where(places.last == number, places.tails, 0)
        line = self.line
        return Station(line.times, line.cycle, self.chains, self._compatible, heads, tails)
