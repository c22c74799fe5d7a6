"""The best line and the best bound so far, shared by the threads of an exact search."""

import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf
from typing import Generic, TypeVar

import numpy as np

from workbench.lines import Balance, Line
from workbench.solvers.search import Outcome, Search, TracePoint
from workbench.solvers.threads import run_until

Solution = TypeVar("Solution")
DEFAULT_SECONDS = 10


class Incumbent(Generic[Solution]):
    """Costs are whole numbers, each worth `unit` of the line's score."""

    def __init__(self, line: Line, search: Search, unit: Fraction = Fraction(1)) -> None:
        search.use_wall_clock(DEFAULT_SECONDS)
        self.line, self.search, self.unit = line, search, unit
        self.cost: float = inf
        self.bound: float = 0
        self.solution: Solution | None = None
        #: Called to end whatever native code is running now.
        self.stoppers: list[Callable[[], object]] = []
        self._phase_end, self._lock = inf, threading.Lock()

    @property
    def best(self) -> Solution:
        assert self.solution is not None
        return self.solution

    @property
    def remaining(self) -> float:
        """The seconds left in this phase; none once the best line is proven."""
        if self.bound >= self.cost:
            return 0
        return max(0, min(self.search.remaining, self._phase_end - self.search.elapsed))

    def offer(self, cost: int, solution: Solution) -> bool:
        """Keep a solution if it is the best yet, and say whether it was."""
        with self._lock:
            if cost >= self.cost:
                return False
            self.cost, self.solution = int(cost), solution
            value = self.line.objective_of(int(cost) * self.unit)
            self.search.trace.append(
                TracePoint(self.search.evaluations, self.search.elapsed, value)
            )
            return True

    def prove(self, bound: float) -> None:
        """Record that no solution costs less than `bound`, unless it is the one at hand."""
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.search.evaluations += int(evaluations)

    def halt_flag(self) -> np.ndarray:
        """Return a flag that a kernel can watch; it is raised when the phase is over."""
        flag = np.zeros(1, np.int64)
        self.stoppers.append(lambda: flag.fill(1))
        return flag

    def phase(self, jobs: Sequence[Callable[[], object]], seconds: float = inf) -> None:
        """Run jobs side by side until they end, the line is proven, or `seconds` are up."""
        self._phase_end = self.search.elapsed + seconds
        if self.remaining:
            run_until(jobs, lambda: not self.remaining, self._stop)
        self._phase_end = inf
        self.stoppers.clear()

    def outcome(self, to_balance: Callable[[Solution], Balance]) -> Outcome:
        if self.solution is None and self.bound == inf:
            return Outcome(None, infeasible=True)
        balance = None if self.solution is None else to_balance(self.solution)
        return Outcome(balance, int(self.bound) * self.unit)

    def _stop(self) -> None:
        for stop in list(self.stoppers):
            stop()
