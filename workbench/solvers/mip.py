"""What the papers' mixed-integer models share: SCIP, the time limit, and LP and MPS export."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import ceil, inf, isfinite
from pathlib import Path
from typing import Annotated, Any

from ortools.linear_solver import pywraplp
from pydantic import AfterValidator

from workbench.errors import InputError
from workbench.files.exports import replace_file
from workbench.lines import Balance, Line, measure
from workbench.lines.checker import violations
from workbench.settings import Settings
from workbench.solvers.search import Outcome, Search
from workbench.solvers.threads import run_until

DEFAULT_SECONDS = 60
_MAX_SIZE = 3_000_000


def _model_file(path: Path) -> Path:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise ValueError("a file that ends in .lp or .mps")
    return path


class Parameters(Settings):
    #: Write the model here before solving it.
    export: Annotated[Path, AfterValidator(_model_file)] | None = None


class _OutOfTimeError(Exception):
    """The budget ended while the model was being built."""


class Mip:
    """A model whose objective takes whole values, each worth `unit` of the line's score."""

    def __init__(self, search: Search, finish_building: bool) -> None:
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        self.unit = Fraction(1)
        self._search, self._finish_building, self._size = search, finish_building, 0

    def binary(self, *name: object) -> Any:
        self._grow()
        return self.solver.BoolVar(_name(name))

    def number(self, *name: object, most: float = inf, whole: bool = False) -> Any:
        self._grow()
        return self.solver.Var(0, float(most), whole, _name(name))

    def total(self, terms: Iterable[Any]) -> Any:
        return self.solver.Sum(list(terms))

    def require(self, constraint: Any) -> None:
        self._grow()
        self.solver.Add(constraint)

    def minimise(self, objective: Any, unit: Fraction = Fraction(1)) -> None:
        self.solver.Minimize(objective)
        self.unit = unit

    def _grow(self) -> None:
        self._size += 1
        if self._size > _MAX_SIZE:
            raise InputError(f"the MILP passes {_MAX_SIZE:,} rows and columns; use the solver auto")
        cut = (
            self._search.interrupted.is_set()
            if self._finish_building
            else not self._search.remaining
        )
        if cut:
            raise _OutOfTimeError


def chosen(options: dict[Any, Any]) -> Any:
    """Return the key of the binary variable that the solution sets."""
    return max(options, key=lambda key: options[key].solution_value())


def solve_mip(
    line: Line,
    formulate: Callable[[Mip], Callable[[], Balance]],
    parameters: Parameters,
    search: Search,
    start: Balance | None = None,
) -> Outcome:
    """Build a model and solve it. `formulate` returns the function that reads its solution.

    `start` is the heuristic line that sized the model; it stands if nothing better is found.
    """
    search.use_wall_clock(DEFAULT_SECONDS)
    mip = Mip(search, finish_building=parameters.export is not None)
    try:
        read = formulate(mip)
    except _OutOfTimeError:
        return Outcome(start, reason="time ran out while the model was being built")
    solver, statuses = mip.solver, []
    if path := parameters.export:
        as_lp = path.suffix.lower() == ".lp"
        text = (
            solver.ExportModelAsLpFormat(False)
            if as_lp
            else solver.ExportModelAsMpsFormat(False, False)
        )
        replace_file(path, text)
    solver.SetTimeLimit(max(1, int(1000 * min(search.remaining, 1e9))))
    solver.SetSolverSpecificParametersAsString(
        f"misc/catchctrlc = FALSE\nrandomization/randomseedshift = {search.seed % 2**31}"
    )
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    run_until(
        [lambda: statuses.append(solver.Solve(exact))],
        search.interrupted.is_set,
        solver.InterruptSolve,
    )
    search.evaluations = max(0, solver.nodes())
    if statuses[0] == solver.INFEASIBLE and start is None:
        return Outcome(None, infeasible=True)
    if statuses[0] not in (solver.OPTIMAL, solver.FEASIBLE):
        return Outcome(
            start,
            reason="the MIP solver found no line within its time"
            + "; this is the heuristic start" * bool(start),
        )
    # With times of many digits, SCIP's tolerance can let a station overrun by a tick or two.
    if not (
        valid := [
            balance for balance in (read(), start) if balance and not violations(line, balance)
        ]
    ):
        return Outcome(None, reason="the times have too many digits for the MIP solver; use auto")
    best = min(valid, key=lambda balance: measure(line, balance).score)
    bound = solver.Objective().BestBound()
    whole = round(bound) if statuses[0] == solver.OPTIMAL else _rounded_up(bound)
    return Outcome(best, min(whole * mip.unit, measure(line, best).score))


def _rounded_up(bound: float) -> int:
    return ceil(bound - 1e-6 * max(1, abs(bound))) if isfinite(bound) and bound > 0 else 0


def _name(parts: Sequence[object]) -> str:
    """Join a name. Indices count from 1, and a task's is its position, as ids can be any text."""
    return "_".join(str(part + 1) if isinstance(part, int) else str(part) for part in parts)
