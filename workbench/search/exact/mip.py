"""What the papers' mixed-integer models share: SCIP, the time limit, and LP and MPS export.

SCIP computes in floating point, and on large numbers its tolerances give false proofs. So it only
ever sees small whole numbers. Where a line's are larger they are rounded down, which lets in more
lines and makes each cheaper, so that a bound, or "infeasible", still holds for the true line.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from math import inf
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, TypeAlias, TypeVar

from ortools.linear_solver import pywraplp
from pydantic import AfterValidator

from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.lines import Balance, Line, measure
from workbench.lines.checker import violations
from workbench.lines.quantities import ceiling
from workbench.search.budget import Outcome, Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.rounding import whole_bound
from workbench.search.exact.threads import run_until
from workbench.settings import Settings

DEFAULT_SECONDS = 60
_MAX_SIZE = 3_000_000
#: SCIP lets a row miss by a millionth of its size. Up to here, that is well below one unit.
_LARGEST_NUMBER = 100_000
_TOLERANCE = 1e-6
_ROUNDED = (
    "the times or costs have too many digits for a floating-point proof, so the bound is from "
    "rounded ones; the solver auto works with the exact numbers"
)

#: "down" relaxes the line, for a bound. "up" tightens it, for a balance that is sure to fit.
Rounding = Literal["none", "down", "up"]


def _model_file(path: Path) -> Path:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise ValueError("a file that ends in .lp or .mps")
    return path


#: A variable, or a linear expression of variables.
Expression: TypeAlias = pywraplp.LinearExpr
Key = TypeVar("Key")


class Parameters(Settings):
    #: Write the model here before solving it.
    export: Annotated[Path, AfterValidator(_model_file)] | None = None


class _OutOfTimeError(Exception):
    """The budget ended while the model was being built."""


class Clock(NamedTuple):
    """The model's measure of time, in steps of `step` ticks."""

    cycle_ticks: int
    step: int
    rounding: Rounding

    @property
    def cycle(self) -> int:
        return self.cycle_ticks // self.step

    def times(self, ticks: Iterable[int]) -> list[int]:
        return [self._time(int(count)) for count in ticks]

    def _time(self, ticks: int) -> int:
        if self.rounding == "none":
            return ticks
        if ticks > self.cycle_ticks:
            return self.cycle + 1
        if self.rounding == "down":
            return ticks // self.step
        return min(ceiling(ticks, self.step), self.cycle)


class Mip:
    """A model whose objective counts in `unit` of the line's score.

    Times must come from `clock`, and costs from `coefficients`.
    """

    def __init__(self, search: Search, rounding: Rounding) -> None:
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        self.unit = Fraction(1)
        self.is_rounded = False
        self._search = search
        self._rounding = rounding
        self._size = 0

    def clock(self, cycle_ticks: int) -> Clock:
        return Clock(cycle_ticks, self._step(cycle_ticks), self._rounding)

    def coefficients(self, coefficients: CostCoefficients) -> Sequence[float]:
        """Return the coefficients in the model's own unit, which becomes that of its objective."""
        step = self._step(max(coefficients.exact))
        self.unit = coefficients.exact_unit * step
        if self._rounding == "up":
            # Small differences still guide it.
            return [coefficient / step for coefficient in coefficients.exact]
        return [coefficient // step for coefficient in coefficients.exact]

    def binary(self, *name: object) -> Expression:
        self._grow()
        return self.solver.BoolVar(_name(name))

    def number(self, *name: object, most: float = inf, whole: bool = False) -> Expression:
        self._grow()
        return self.solver.Var(0, float(most), whole, _name(name))

    def total(self, terms: Iterable[Expression]) -> Expression:
        return self.solver.Sum(list(terms))

    def require(self, constraint: pywraplp.LinearConstraint) -> None:
        self._grow()
        self.solver.Add(constraint)

    def minimise(self, objective: Expression) -> None:
        self.solver.Minimize(objective)

    def _step(self, largest: int) -> int:
        if self._rounding == "none" or largest <= _LARGEST_NUMBER:
            return 1
        self.is_rounded = True
        return ceiling(largest, _LARGEST_NUMBER)

    def _grow(self) -> None:
        self._size += 1
        if self._size > _MAX_SIZE:
            raise InputError(f"the MILP passes {_MAX_SIZE:,} rows and columns; use the solver auto")
        # The exact model is built for export, and that is finished whatever the time.
        out_of_time = self._rounding != "none" and not self._search.remaining
        if out_of_time or self._search.interrupted.is_set():
            raise _OutOfTimeError


def chosen(options: dict[Key, Expression]) -> Key:
    """Return the key of the binary variable that the solution sets."""
    return max(options, key=lambda key: options[key].solution_value())


#: Fills a model, and returns the function that reads its solution.
Formulate = Callable[[Mip], Callable[[], Balance]]


class _Attempt(NamedTuple):
    """`balance` has passed the checker. `reason` says why there is no proof, if that is known."""

    balance: Balance | None = None
    bound: Fraction = Fraction(0)
    infeasible: bool = False
    reason: str = ""


def solve_mip(
    line: Line,
    formulate: Formulate,
    parameters: Parameters,
    search: Search,
    start: Balance | None = None,
) -> Outcome:
    """Build a model and solve it.

    `start` is the heuristic line that sized the model; it stands if nothing better is found.
    """
    search.use_wall_clock(DEFAULT_SECONDS)
    search.best_so_far = lambda: Outcome(start)
    if parameters.export:
        with suppress(_OutOfTimeError):
            _export(formulate, parameters.export, search)
    relaxed = _attempt(line, formulate, search, "down")
    best = _cheapest(line, relaxed.balance, start)
    search.best_so_far = lambda: Outcome(best, relaxed.bound, relaxed.infeasible)
    is_proven = best is not None and measure(line, best).score <= relaxed.bound
    if relaxed.reason == _ROUNDED and not is_proven:
        best = _cheapest(line, best, _attempt(line, formulate, search, "up").balance)
    reason = relaxed.reason
    if reason and best is not None and best is start:
        reason += "; this is the heuristic start"
    return Outcome(best, relaxed.bound, relaxed.infeasible, reason)


def _cheapest(line: Line, *balances: Balance | None) -> Balance | None:
    found = filter(None, balances)
    return min(found, key=lambda balance: measure(line, balance).score, default=None)


def _export(formulate: Formulate, path: Path, search: Search) -> None:
    mip = Mip(search, "none")
    formulate(mip)
    if path.suffix.lower() == ".lp":
        replace_file(path, mip.solver.ExportModelAsLpFormat(False))
    else:
        replace_file(path, mip.solver.ExportModelAsMpsFormat(False, False))


def _attempt(line: Line, formulate: Formulate, search: Search, rounding: Rounding) -> _Attempt:
    mip = Mip(search, rounding)
    try:
        read = formulate(mip)
    except _OutOfTimeError:
        return _Attempt(reason="time ran out while the model was being built")
    solver = mip.solver
    status = _run(solver, search)
    if status == solver.INFEASIBLE:
        return _Attempt(infeasible=True)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return _Attempt(reason="the MIP solver found no line within its time")
    bound = whole_bound(solver.Objective().BestBound(), _TOLERANCE)
    balance = read()
    fits = not violations(line, balance)
    within_tolerance = status == solver.OPTIMAL and bound < round(solver.Objective().Value())
    is_inexact = mip.is_rounded or within_tolerance or not fits
    return _Attempt(
        balance if fits else None, bound * mip.unit, reason=_ROUNDED if is_inexact else ""
    )


def _run(solver: pywraplp.Solver, search: Search) -> int:
    solver.SetTimeLimit(max(1, int(1000 * min(search.remaining, 1e9))))
    solver.SetSolverSpecificParametersAsString(
        f"misc/catchctrlc = FALSE\nrandomization/randomseedshift = {search.seed % 2**31}"
    )
    no_gap = pywraplp.MPSolverParameters()
    no_gap.SetDoubleParam(no_gap.RELATIVE_MIP_GAP, 0)
    statuses = []
    run_until(
        [lambda: statuses.append(solver.Solve(no_gap))],
        search.interrupted.is_set,
        solver.InterruptSolve,
    )
    search.evaluations += max(0, solver.nodes())
    return statuses[0]


def _name(parts: Sequence[object]) -> str:
    """Join a name. Indices count from 1, and a task's is its position, as ids can be any text."""
    return "_".join(str(part + 1) if isinstance(part, int) else str(part) for part in parts)
