"""The best balance and the best bound so far, shared by the threads of an exact search."""

import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import ceil, floor, inf
from typing import Generic, TypeVar

import numpy as np

from workbench.lines import Balance, Line, measure
from workbench.search.budget import Outcome, Search, TracePoint
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.threads import run_until

Solution = TypeVar("Solution")
DEFAULT_SECONDS = 10


class Incumbent(Generic[Solution]):
    """`score` and `proven` are exact. `cost` and `bound` count in `coefficients.unit`."""

    def __init__(
        self,
        line: Line,
        search: Search,
        to_balance: Callable[[Solution], Balance],
        coefficients: CostCoefficients,
    ) -> None:
        search.use_wall_clock(DEFAULT_SECONDS)
        self.line = line
        self.search = search
        self.coefficients = coefficients
        self.solution: Solution | None = None
        self.score: Fraction | float = inf
        self.proven: Fraction | float = Fraction(0)
        #: A balance that beats the best one costs less than this.
        self.cost: float = inf
        self.bound: float = 0
        #: Why the best balance could not be proven, where the cause is not time.
        self.reason = ""
        self._to_balance = to_balance
        #: Called to end whatever native code is running now.
        self.stoppers: list[Callable[[], object]] = []
        self._phase_end = inf
        self._lock = threading.Lock()
        search.best_so_far = self.outcome

    @property
    def best(self) -> Solution:
        assert self.solution is not None
        return self.solution

    @property
    def remaining(self) -> float:
        """The seconds left in this phase; none once the best balance is proven."""
        if self.proven >= self.score:
            return 0
        return max(0, min(self.search.remaining, self._phase_end - self.search.elapsed))

    def offer(self, cost: int, solution: Solution) -> bool:
        """Keep a solution if it is the best yet, and say whether it was."""
        if cost >= self.cost:
            return False
        if self.coefficients.are_rounded:
            score = measure(self.line, self._to_balance(solution)).score
        else:
            score = int(cost) * self.coefficients.unit
        with self._lock:
            if score >= self.score:
                return False
            self.solution = solution
            self.score = score
            self.cost = ceil(score / self.coefficients.unit)
            search = self.search
            value = self.line.objective_of(score)
            search.trace.append(TracePoint(search.evaluations, search.elapsed, value))
            return True

    def prove(self, bound: int) -> None:
        """Record that no balance at all costs less than `bound`."""
        self.prove_score(int(bound) * self.coefficients.unit)

    def prove_score(self, score: Fraction | float) -> None:
        """Record that no balance scores less; inf says that there is none.

        The claim is never cut down to the best balance, so that a false one reaches the guard.
        """
        with self._lock:
            self.proven = max(self.proven, score)
            self.bound = inf if self.proven == inf else floor(self.proven / self.coefficients.unit)

    def count(self, evaluations: int) -> None:
        with self._lock:
            self.search.evaluations += int(evaluations)

    def halt_flag(self) -> np.ndarray:
        """Return a flag that a kernel can watch; it is raised when the phase is over."""
        flag = np.zeros(1, np.int64)
        self.stoppers.append(lambda: flag.fill(1))
        return flag

    def phase(self, jobs: Sequence[Callable[[], object]], seconds: float = inf) -> None:
        """Run jobs side by side until they end, the balance is proven, or `seconds` are up."""
        self._phase_end = self.search.elapsed + seconds
        if self.remaining:
            run_until(jobs, lambda: not self.remaining, self._stop)
        self._phase_end = inf
        self.stoppers.clear()

    def outcome(self) -> Outcome:
        balance = None if self.solution is None else self._to_balance(self.solution)
        if self.proven == inf:
            return Outcome(balance, infeasible=True)
        reason = self.reason if self.proven < self.score else ""
        return Outcome(balance, Fraction(self.proven), reason=reason)

    def _stop(self) -> None:
        for stop in list(self.stoppers):
            stop()
