"""`evaluate`: a balance that was made elsewhere, checked, measured and set beside the optimum."""

from dataclasses import replace
from pathlib import Path

from workbench.errors import InputError
from workbench.files.balances import read_balance
from workbench.lines import Balance, Line
from workbench.lines.balance import BalanceLike
from workbench.lines.checker import refuse_other_than_line, violations
from workbench.lines.quantities import exact, plain
from workbench.search.budget import Outcome, Search
from workbench.search.result import Result, checked_result
from workbench.search.solving import solve


def evaluate(line: Line, answer: BalanceLike | str | Path, seconds: float = 5) -> Result:
    """Check and measure a balance. An invalid one raises an `InputError` that lists its faults.

    Parameters
    ----------
    line
        From `read` or `generate`.
    answer
        A mapping from tasks to stations, a list of each station's tasks, a DataFrame or a file
        with the columns Task and Station, or what `write` made of a result.
    seconds
        How long `auto` may look for the optimum; 0 for not at all. The result's `extras` then hold
        `optimum` and `above_optimum`, or without a proof, `best_found` and `above_best_found`.

    Returns
    -------
    Result
        The balance with its measures.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.evaluate(line, [[task] for task in line.graph.ids]).extras
    {'optimum': 2, 'above_optimum': 4}
    """
    refuse_other_than_line(line, "evaluate")
    result = checked_result(line, Outcome(valid_balance(line, answer)), Search("given"), {})
    can_be_solved = line.compiled_decoder or type(line).decode is not Line.decode
    if result.status == "optimal":
        return _beside(result, result)
    if not seconds or not can_be_solved:
        return result
    return _beside(result, solve(line, seconds=seconds, level=False))


def valid_balance(line: Line, answer: BalanceLike | str | Path) -> Balance:
    """Read a balance, and raise an `InputError` with its faults unless it passes the checker."""
    balance = read_balance(line, answer)
    if faults := violations(line, balance):
        raise InputError("the balance is not valid:" + "".join(f"\n- {fault}" for fault in faults))
    return balance


def _beside(given: Result, solved: Result) -> Result:
    assert given.measures and given.objective is not None
    if not solved.measures or solved.objective is None:
        return replace(given, bound=solved.bound)
    is_proven = solved.status == "optimal"
    best = min(solved.objective, given.objective)
    name = "optimum" if is_proven else "best_found"
    extras = {name: best, f"above_{name}": plain(exact(given.objective) - exact(best))}
    is_optimal = is_proven and given.measures.score == solved.measures.score
    return replace(
        given, bound=solved.bound, status="optimal" if is_optimal else "feasible", extras=extras
    )
