"""`solve`: pick a solver, run it within its budget, and check what it returns."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from workbench.errors import InputError
from workbench.lines import Line, lower_bound
from workbench.settings import Settings
from workbench.solvers.registry import find_solver
from workbench.solvers.result import Result, checked_result
from workbench.solvers.search import Search


class _Limits(Settings):
    seconds: PositiveFloat | None
    evaluations: PositiveInt | None
    seed: NonNegativeInt


def solve(
    line: Line,
    solver: str = "auto",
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
        A name from `workbench list`.
    seconds
        CPU time for the papers' heuristics; real time for `auto`, `cpsat` and `milp`.
    evaluations
        The candidates that a heuristic may score. Unlike time, this makes a run repeatable.
    seed
        Fixes the solver's random choices.
    **parameters
        The solver's own, such as `population=40`.

    Notes
    -----
    Ctrl-C ends the search, and the result holds the best line so far, with `interrupted` set.
    """
    if not isinstance(line, Line):
        raise InputError(f"solve needs a line from read() or generate(), not {type(line).__name__}")
    limits = _Limits.parse({"seconds": seconds, "evaluations": evaluations, "seed": seed}, "option")
    entry = find_solver(line.problem, solver)
    settings = entry.parameters(parameters)
    lower_bound(line)  # Refuses a line without a cycle time before any work is done.
    search = Search(solver, limits.seed, limits.seconds, limits.evaluations)
    with _ctrl_c_sets(search.interrupted):
        outcome = entry.load().solve(line, settings, search)
    return checked_result(line, outcome, search, settings.model_dump())


@contextmanager
def _ctrl_c_sets(event: threading.Event) -> Iterator[None]:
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
