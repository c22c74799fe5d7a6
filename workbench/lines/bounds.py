"""A line's lower bounds, and the textbook ones that problems share."""

import warnings
from collections.abc import Sequence
from fractions import Fraction

from workbench.lines.checker import refuse_other_than_line
from workbench.lines.inheritance import NotInheritedWarning
from workbench.lines.line import Line, once_a_line
from workbench.lines.members import call
from workbench.lines.quantities import Number, as_fraction, ceiling, millionths


@once_a_line
def lower_bound(line: Line) -> Fraction:
    """Return a score that no balance of the line can beat. Scores are never negative."""
    return max(map(as_fraction, call(line, "bounds").values()), default=Fraction(0))


def bounds(line: Line) -> dict[str, Number]:
    """Return each lower bound on the objective.

    Parameters
    ----------
    line
        From `read` or `generate`.

    Returns
    -------
    dict
        The bounds by name. The highest is the one that every solver reports.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.bounds(line)
    {'total time': 2, 'halves': 0, 'thirds': 2}
    """
    refuse_other_than_line(line, "bounds")
    warn_of_lost_members(type(line))
    scores = call(line, "bounds")
    return {name: line.objective_of(as_fraction(score)) for name, score in scores.items()}


def warn_of_lost_members(kind: type[Line], solver: str = "") -> None:
    """Say so if a problem lacks its parent's bounds, or the `auto` that is about to be used."""
    lost = kind._not_inherited
    if lost is None:
        return
    if "bounds" in lost.members and kind.bounds is Line.bounds:
        advice = "No balance can be proven optimal until it defines bounds() of its own"
    elif solver == "auto" and "solvers" in lost.members and kind.solvers is Line.solvers:
        advice = "Here auto is the general search, which proves nothing beyond bounds()"
    else:
        return
    warnings.warn(f"{lost.text(kind)}. {advice}", NotInheritedWarning, stacklevel=3)


def packing_bounds(times: Sequence[int], cycle: int) -> dict[str, int]:
    """Bound the stations by total time, by tasks over half a cycle, and by tasks over a third."""
    halves = sum(2 if 2 * time > cycle else 2 * time == cycle for time in times)
    sixths = sum(_sixths(3 * time, cycle) for time in times)
    return {
        "total time": max(1, ceiling(sum(times), cycle)),
        "halves": ceiling(halves, 2),
        "thirds": ceiling(sixths, 6),
    }


def _sixths(thrice: int, cycle: int) -> int:
    if thrice >= 2 * cycle:
        return 6 if thrice > 2 * cycle else 4
    return 3 if thrice > cycle else 2 * (thrice == cycle)


def critical_path_stations(line: Line) -> int:
    """Return the stations that the longest chain of tasks needs, however large the crews."""
    path = max(line.graph.longest_paths(list(map(millionths, line.task_times))))
    return max(1, ceiling(path, millionths(line.cycle)))
