"""Gilmore and Gomory's bound for bin packing, as one more dual feasible function.

GLOP only suggests a weight for each task time. The weights are rounded down to whole numbers, and a
knapsack in whole numbers finds the most weight that a station can hold. The bound is therefore
valid however inexact the linear program was, and also if it was stopped early.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

#: The knapsack's table has a cell for each task and each tick of the cycle.
_MOST_CELLS = 4_000_000
_WEIGHT_OF_A_STATION = 2**24
_TOLERANCE = 1e-6
_GLOP = "use_preprocessing: false use_scaling: false"


class Weights(NamedTuple):
    """No tasks that fit one station weigh more than `capacity`."""

    weights: np.ndarray
    capacity: int

    @property
    def stations(self) -> float:
        return int(self.weights.sum()) / self.capacity


def lp_weights(times: np.ndarray, cycle: int, has_time: Callable[[], object]) -> Weights | None:
    """Generate columns while there is time. Return None if the knapsack would be too large."""
    if len(times) * cycle > _MOST_CELLS:
        return None
    sizes, kind_of, counts = np.unique(times, return_inverse=True, return_counts=True)
    master = _Master(counts)
    for kind, size in enumerate(sizes):
        partner = np.searchsorted(sizes, cycle - size, side="right") - 1
        master.add([kind] if partner < 0 else [kind, partner])
    best = Weights(times, cycle)
    while has_time() and (duals := master.duals()) is not None:
        # The dominance rule exchanges a task for a longer one, which must not weigh less.
        rising = np.maximum.accumulate(duals.clip(0, 1))
        weights = (_WEIGHT_OF_A_STATION * rising).astype(np.int64)[kind_of]
        capacity, heavy_loads = _heaviest_loads(times, weights, cycle)
        best = max(best, Weights(weights, max(1, capacity)), key=lambda own: own.stations)
        if not sum(master.add(kind_of[load].tolist()) for load in heavy_loads):
            break
    return best


class _Master:
    """Cover each task time's count with the fewest loads."""

    def __init__(self, counts: np.ndarray) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(_GLOP)
        self._rows = [solver.Constraint(count, solver.infinity()) for count in counts.tolist()]
        self._loads: set[tuple[int, ...]] = set()
        # A task may take a longer one's place. This orders the duals, which then settle sooner.
        for shorter, longer in pairwise(self._rows):
            exchange = solver.NumVar(0, solver.infinity(), "")
            shorter.SetCoefficient(exchange, 1)
            longer.SetCoefficient(exchange, -1)

    def add(self, kinds: list[int]) -> bool:
        """Add a load, and say whether it is new."""
        load = tuple(sorted(kinds))
        if load in self._loads:
            return False
        self._loads.add(load)
        column = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(column, 1)
        for kind in set(load):
            self._rows[kind].SetCoefficient(column, load.count(kind))
        return True

    def duals(self) -> np.ndarray | None:
        if self._solver.Solve() != self._solver.OPTIMAL:
            return None
        return np.array([row.dual_value() for row in self._rows])


def _heaviest_loads(
    times: np.ndarray, weights: np.ndarray, cycle: int
) -> tuple[int, list[list[int]]]:
    """Return the most weight that fits, and loads that weigh more than a station should."""
    order = [task for task in np.argsort(times).tolist() if weights[task]]
    most = np.zeros(cycle + 1, np.int64)
    #: For the first k tasks of the order and each room, the position of the best load's last task.
    last = np.full((len(order) + 1, cycle + 1), -1, np.int16)
    loads = []
    for position, task in enumerate(order):
        time = times[task]
        with_it = most[: cycle + 1 - time] + weights[task]
        last[position + 1] = last[position]
        last[position + 1, time:][with_it > most[time:]] = position
        np.maximum(most[time:], with_it, out=most[time:])
        if with_it[-1] > (1 + _TOLERANCE) * _WEIGHT_OF_A_STATION:
            load = []
            room = cycle
            while position >= 0:
                load.append(order[position])
                room -= times[order[position]]
                position = last[position, room]
            loads.append(load)
    return int(most[-1]), loads
