"""The columns that have been generated for one station."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ortools.linear_solver.pywraplp import Variable

_IN_USE = 1e-6


class StationColumns:
    def __init__(self, tasks: int) -> None:
        #: One row a load, which marks its tasks.
        self.marks = np.zeros((0, tasks), bool)
        self._columns: list[Variable] = []
        #: Where each column's value stands in a solution.
        self._positions = np.zeros(0, np.int64)
        self._barred = np.zeros(0, bool)

    def add(self, marks: list[np.ndarray], columns: list["Variable"]) -> None:
        self.marks = np.vstack([self.marks, *marks])
        self._columns += columns
        self._positions = np.append(self._positions, [column.index() for column in columns])
        self._barred = np.append(self._barred, [False] * len(columns))

    def bar(self, barred: np.ndarray) -> None:
        """Hold these loads at zero, and free the others."""
        for row in np.flatnonzero(barred != self._barred).tolist():
            self._columns[row].SetUb(0 if barred[row] else inf)
        self._barred = barred

    def in_use(self, solution: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Return the share and the marks of each load that a solution uses."""
        shares = solution[self._positions]
        return [(shares[row], self.marks[row].copy()) for row in np.flatnonzero(shares > _IN_USE)]
