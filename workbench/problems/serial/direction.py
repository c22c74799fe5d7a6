"""What is known of a line from one of its ends, whichever thread asks."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.serial.arrays import SerialArrays, stations_for
from workbench.problems.serial.bounds import descendant_matrix, packing_weights, stations_to_end
from workbench.problems.serial.loads import IDLE_ROWS, Target
from workbench.problems.serial.packing_lp import lp_weights
from workbench.search.kernels.arcs import arcs_of

#: Above this many tasks, the bounds and the dominance rule that need all pairs are left out.
MAX_PAIRWISE_TASKS = 1500
#: An LP that only gave the times back is not solved again for a cycle time this close.
_NEARLY_THE_SAME = 0.01


class Bounds(NamedTuple):
    """What holds at one cycle time."""

    weights: np.ndarray
    capacities: np.ndarray
    stations_to_end: np.ndarray
    fewest_stations: int


class Direction:
    """Stations are filled from the start of the line, or `backwards` from its end."""

    def __init__(self, serial: SerialArrays, backwards: bool) -> None:
        self.serial = serial
        self.backwards = backwards
        self.graph = serial.graph.reversed if backwards else serial.graph
        self.times = serial.times
        #: The work that depends on each task.
        self.tails = serial.heads if backwards else serial.tails
        self._remembered_bounds = lru_cache(maxsize=64)(self._bounds)
        self._arcs = arcs_of(self.graph)
        self._back_arcs = arcs_of(self.graph.reversed) if serial.two_ended else self._arcs

    def target(self, cycle: int, stations: int) -> Target:
        bounds = self.bounds(cycle)
        other_end = _idle_key(not self.backwards, bounds.capacities, stations)
        unknown = np.zeros((stations + 1, len(IDLE_ROWS)), np.int64)
        return Target(
            arcs=self._arcs,
            backwards=self._back_arcs,
            two_ended=self.serial.two_ended,
            models=self.times.shape[1],
            stations=stations,
            weights=bounds.weights,
            capacities=bounds.capacities,
            stations_to_end=bounds.stations_to_end,
            dominates=self._dominates,
            idle_at_end=self.serial.least_idle.get(other_end, unknown),
            risks=self.serial.risks,
        )

    def bounds(self, cycle: int) -> Bounds:
        return self._remembered_bounds(cycle, self.serial.lp_weights.get(cycle) is not None)

    def solve_packing_lp(self, cycle: int, has_time: Callable[[], object]) -> None:
        """Strengthen the bounds of all directions at this cycle time, unless that was tried."""
        known = self.serial.lp_weights
        was_no_help = any(
            lp and lp.capacity == other and abs(other - cycle) < _NEARLY_THE_SAME * cycle
            for other, lp in list(known.items())
        )
        if cycle not in known and not was_no_help:
            known[cycle] = None
            times = self._bounding_times(cycle)
            known[cycle] = lp_weights(times[:, times.sum(axis=0).argmax()], cycle, has_time)

    def learn_idle(self, target: Target, least_idle: np.ndarray) -> None:
        """Record what a search has proven of the idle time in the first stations from this end."""
        key = _idle_key(self.backwards, target.capacities, target.stations)
        proven = np.maximum.accumulate(least_idle[: target.stations + 1])
        self.serial.least_idle[key] = np.maximum(proven, self.serial.least_idle.get(key, 0))

    def fewest_stations(self, cycle: int) -> int:
        return self.bounds(cycle).fewest_stations

    def _may_replace(self) -> np.ndarray:
        """Return which task (row) has all the successors that another (column) has."""
        return has_all_successors(self.graph, self._follows)

    @cached_property
    def _follows(self) -> np.ndarray:
        return descendant_matrix(self.graph)

    @cached_property
    def _dominates(self) -> np.ndarray:
        """Jackson's rule: a task may replace one that is no longer and has no other successors."""
        if len(self.graph) > MAX_PAIRWISE_TASKS:
            return np.zeros((0, 0), bool)
        covers = self._may_replace()
        for column in self.times.T:
            covers &= column[:, None] >= column
        # Between equals only the earlier task may replace the later, or both would be dropped.
        is_earlier = ~np.tri(len(covers), dtype=bool)
        return np.ascontiguousarray(covers & (~covers.T | is_earlier))

    def _bounds(self, cycle: int, has_lp: bool) -> Bounds:
        times = self._bounding_times(cycle)
        weights, capacities = packing_weights(times, cycle)
        if times is not self.times:
            weights = np.hstack([self.times, weights])
            capacities = np.append(cycle, capacities)
        to_end, by_precedence = self._precedence_bounds(times, cycle)
        if has_lp and (lp := self.serial.lp_weights[cycle]):
            weights = np.column_stack([weights, lp.weights])
            capacities = np.append(capacities, lp.capacity)
            if len(self.graph) <= MAX_PAIRWISE_TASKS:
                by_weight = self._precedence_bounds(lp.weights[:, None], lp.capacity)
                to_end = np.maximum(to_end, by_weight[0])
                by_precedence = max(by_precedence, by_weight[1])
        by_packing = int((-(-weights.sum(axis=0) // capacities)).max())
        return Bounds(weights, capacities, to_end, max(by_packing, by_precedence))

    def _bounding_times(self, cycle: int) -> np.ndarray:
        """Return times whose sum at a station never exceeds the cycle time."""
        return self.times

    def _precedence_bounds(self, times: np.ndarray, cycle: int) -> tuple[np.ndarray, int]:
        """Return the stations needed from each task's own to the last, and by the whole line."""
        if len(self.graph) > MAX_PAIRWISE_TASKS:
            return stations_for(self.tails, cycle), 1
        return stations_to_end(self.graph, self._follows, times, cycle)


def _idle_key(backwards: bool, capacities: np.ndarray, stations: int) -> tuple[int, ...]:
    """The capacities hold the cycle time, and change when the LP adds its row."""
    return backwards, stations, *capacities.tolist()


def has_all_successors(graph: Graph, follows: np.ndarray) -> np.ndarray:
    return np.array([follows[:, list(row)].all(axis=1) for row in graph.successors]).T
