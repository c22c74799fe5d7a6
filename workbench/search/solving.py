"""`solve`: pick a solver, run it within its budget, and check what it returns."""

import re
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from workbench.errors import InputError, listing
from workbench.lines import Line, lower_bound
from workbench.lines.bounds import warn_of_lost_members
from workbench.lines.checker import refuse_other_than_line
from workbench.search.budget import Outcome, Search
from workbench.search.importing import import_object
from workbench.search.lookup import find_solver, parameters_of
from workbench.search.own_answers import call_function, read_answer
from workbench.search.result import Result, checked_result
from workbench.settings import Settings

OUT_OF_MEMORY = "memory ran out"
#: Under a limit, starting a thread or loading a library can be what fails first.
_NO_MEMORY = re.compile(
    r"(?i)can't start new thread|failed to map segment|cannot allocate memory|bad_alloc"
    r"|paging file is too small|resource temporarily unavailable"
)


class Limits(Settings):
    seconds: PositiveFloat | None
    evaluations: PositiveInt | None
    seed: NonNegativeInt


def solve(
    line: Line,
    solver: str | Callable[..., Any] = "auto",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Result:
    """Balance a line, and return the checked result.

    Parameters
    ----------
    line
        From `read` or `generate`.
    solver
        A name from `workbench list`, or your own function, also as "module:function".
    seconds
        CPU time for the papers' heuristics; real time for `auto`, `cpsat` and `milp`.
    evaluations
        The candidates that a heuristic may score. Unlike time, this makes a run repeatable.
    seed
        Fixes the solver's random choices.
    **parameters
        The solver's own, such as `population=40`.

    Returns
    -------
    Result
        The checked balance with its status, objective and lower bound.

    Notes
    -----
    Ctrl-C ends the search, and the result holds the best balance so far, with `interrupted` set.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> result = wb.solve(line)
    >>> result.status, result.stations
    ('optimal', 2)
    """
    refuse_other_than_line(line, "solve")
    limits = Limits.parse({"seconds": seconds, "evaluations": evaluations, "seed": seed}, "option")
    if callable(solver) or ":" in str(solver):
        return _solve_with_own(line, solver, limits, parameters)
    entry = find_solver(type(line), solver)
    settings = parameters_of(entry, parameters)
    lower_bound(line)  # Refuses a line without a cycle time before any work is done.
    warn_of_lost_members(type(line), solver)
    search = Search(solver, limits.seed, limits.seconds, limits.evaluations)
    if reason := line._why_infeasible():
        outcome = Outcome(None, infeasible=True, reason=reason)
        return checked_result(line, outcome, search, settings.model_dump())
    with ctrl_c_sets(search.interrupted):
        outcome = _within_memory(import_module(entry.module).solve, line, settings, search)
    return checked_result(line, outcome, search, settings.model_dump())


def _within_memory(
    run: Callable[[Line, Settings, Search], Outcome], line: Line, settings: Settings, search: Search
) -> Outcome:
    """Run a solver. If memory runs out, return what it had found and proven by then."""
    try:
        return run(line, settings, search)
    except (MemoryError, RuntimeError, ImportError, OSError) as error:
        if not isinstance(error, MemoryError) and not _NO_MEMORY.search(str(error)):
            raise
    # Only here is the error's traceback gone, and with it the search's arrays.
    outcome = search.best_so_far() if search.best_so_far else Outcome(None)
    found = "this is the best balance so far" if outcome.balance else "no balance was found by then"
    return replace(outcome, reason=f"{OUT_OF_MEMORY}; {found}")


def _solve_with_own(line: Line, solver: Any, limits: Limits, parameters: dict[str, Any]) -> Result:
    function = solver if callable(solver) else import_object(solver, [Path.cwd()], "solver")
    if not callable(function):
        raise InputError(f"the solver {solver} must be a function, not {listing([function])}")
    lower_bound(line)
    warn_of_lost_members(type(line))
    search = Search(solver if isinstance(solver, str) else getattr(solver, "__name__", "own"))
    search.use_wall_clock(0)
    answer = call_function(function, line, limits.model_dump() | parameters)
    return checked_result(line, read_answer(line, answer, search), search, parameters)


@contextmanager
def ctrl_c_sets(event: threading.Event) -> Iterator[None]:
    """Turn the first Ctrl-C into an event; a second one raises as usual."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
