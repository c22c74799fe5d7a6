"""The one judge of every balance. It works from the line's own rules, and uses no solver code."""

from collections import Counter
from collections.abc import Iterator

from workbench.errors import InputError, listing
from workbench.lines.answers import as_balance
from workbench.lines.balance import Balance, BalanceLike
from workbench.lines.graph import MAX_TASKS
from workbench.lines.line import Line
from workbench.lines.members import call


def check(line: Line, balance: BalanceLike) -> list[str]:
    """Check a balance against the rules of its line.

    Parameters
    ----------
    line
        From `read` or `generate`.
    balance
        A result, a list of assignments, a list of each station's tasks, or a mapping from
        tasks to stations.

    Returns
    -------
    list of str
        Each rule that is broken. The list is empty if the balance is valid.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.check(line, wb.solve(line, "rpw"))
    []
    >>> wb.check(line, [["1", "2", "3"]])
    ['not assigned: task 4, 5, 6']
    """
    refuse_other_than_line(line, "check")
    return violations(line, as_balance(line, balance))


def violations(line: Line, balance: Balance) -> list[str]:
    """Check a balance whose fields are known to have the right types."""
    # A problem's rules look tasks and stations up, so these must hold first.
    if faults := list(_is_complete(line, balance)):
        return faults
    return list(call(line, "rules", balance))


def refuse_other_than_line(line: object, caller: str) -> None:
    if not isinstance(line, Line):
        kind = type(line).__name__
        raise InputError(f"{caller} needs a line from read() or generate(), not {kind}")


def _is_complete(line: Line, balance: Balance) -> Iterator[str]:
    tasks = [item.task for item in balance.assignments]
    if len(tasks) != len(line.graph) or line.graph.index.keys() != set(tasks):
        yield from _faults_of_the_tasks(line, Counter(tasks))
    yield from _faults_of_the_stations(line, balance)


def _faults_of_the_tasks(line: Line, counts: Counter[str]) -> Iterator[str]:
    if missing := [task for task in line.graph.ids if task not in counts]:
        yield f"not assigned: task {listing(missing)}"
    if repeated := [task for task, count in counts.items() if count > 1]:
        yield f"assigned more than once: task {listing(repeated)}"
    if strangers := [task for task in counts if task not in line.graph.index]:
        yield f"not in the line: task {listing(strangers)}"


def _faults_of_the_stations(line: Line, balance: Balance) -> Iterator[str]:
    stations = sorted({item.station for item in balance.assignments})
    if stations and (stations[0] < 1 or stations[-1] > MAX_TASKS):
        yield f"stations must count from 1 without gaps, not {listing(stations)}"
    elif len(stations) < max(stations, default=0) and not line.allows_idle_stations:
        gap = f"station {listing(balance.idle_stations)} has no task"
        advice = (
            "" if line._is_built_in else ", unless the problem sets allows_idle_stations = True"
        )
        yield f"{gap}, and stations must count from 1 without gaps{advice}"
