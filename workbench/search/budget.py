"""What a solver is given (a budget, a seed, a clock) and what it hands back."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from workbench.errors import InputWarning
from workbench.lines import Balance
from workbench.lines.quantities import Number
from workbench.search.clocks import CpuClock, WallClock
from workbench.settings import Settings

_RESERVE_SHARE = 0.05
_MOST_RESERVE = 0.5


class NoParameters(Settings):
    """For solvers that have none."""


class AutoParameters(Settings):
    """With `level`, the best balance is then made as even as its objective allows."""

    level: bool = True


class TracePoint(NamedTuple):
    """The best value so far, and the effort spent when it was found."""

    evaluations: int
    seconds: float
    value: Number


@dataclass(frozen=True)
class Outcome:
    """A solver's unchecked answer. `bound` is a proven lower bound on the score."""

    balance: Balance | None
    bound: Fraction | None = None
    infeasible: bool = False
    reason: str = ""
    #: Whether the bound is a user's claim, which is of the objective and has six decimals.
    is_claimed: bool = False


@dataclass
class Search:
    """One solve's limits and progress. With no limit, a solver uses its own stopping rule.

    The clock starts with the search and shows its thread's CPU time, as in the papers, unless
    the solver calls `use_wall_clock`.
    """

    solver: str
    seed: int = 0
    seconds: float | None = None
    max_evaluations: int | None = None
    evaluations: int = 0
    trace: list[TracePoint] = field(default_factory=list)
    #: What the trace's values are, where a solver searches by something else than the objective.
    trace_of: str = "objective"
    #: What else a user's solver reports, by name.
    extras: dict[str, Any] = field(default_factory=dict)
    interrupted: threading.Event = field(default_factory=threading.Event)
    #: Returns the answer as it stands, for when the solver cannot go on.
    best_so_far: Callable[[], Outcome] | None = None

    #: Whether a little of the time limit is kept back, for levelling afterwards.
    has_a_reserve: bool = False

    def __post_init__(self) -> None:
        self._clock = CpuClock()
        self._whole: Search | None = None

    def stage(self, seconds: float) -> "Search":
        """Return a search for a part of the work, with its own time limit, trace and counts."""
        stage = Search(self.solver, self.seed, seconds, interrupted=self.interrupted)
        stage._whole = self
        if isinstance(self._clock, WallClock):
            stage._clock = WallClock(0)
        return stage

    @property
    def limit(self) -> float:
        """The time limit, less any reserve."""
        if self.seconds is None:
            return inf
        return self.seconds - self.has_a_reserve * min(_MOST_RESERVE, _RESERVE_SHARE * self.seconds)

    def use_wall_clock(self, default_seconds: float) -> None:
        """Count real time, as solvers with threads must, and set the limit if there is none."""
        if self.max_evaluations is not None:
            message = f"{self.solver} runs by the clock, so it ignores a budget of evaluations"
            warnings.warn(message, InputWarning, stacklevel=2)
        self._clock = WallClock(self.elapsed)
        if self.seconds is None:
            self.seconds = default_seconds

    @property
    def elapsed(self) -> float:
        return self._clock.elapsed()

    @property
    def remaining(self) -> float:
        """The seconds left; none after Ctrl-C."""
        if self.interrupted.is_set():
            return 0.0
        return inf if self.seconds is None else max(0.0, self.limit - self.elapsed)

    @property
    def is_unlimited(self) -> bool:
        """Whether the user set no budget, which leaves stopping to the solver's own rule."""
        return self.seconds is None and self.max_evaluations is None

    def evaluation_limit(self, default: int) -> int:
        """Return the evaluations allowed: the budget's, or `default` where no budget is set."""
        unbounded = 2**62
        if self.max_evaluations is not None:
            return min(self.max_evaluations, unbounded)
        return default if self.seconds is None else unbounded

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """Stop the clock while code is imported or compiled."""
        pause = CpuClock()
        yield
        search: Search | None = self
        while search:
            search._clock.leave_out(pause)
            search = search._whole


def available_cores() -> int:
    """Return the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
