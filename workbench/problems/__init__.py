"""The built-in problems, one a folder, and how a name finds its class."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from workbench.errors import InputError, listing, refuse_unknown, unknown
from workbench.lines import Line
from workbench.lines.line import DEFINED
from workbench.lines.schema import GENERAL_KEYS, build_line
from workbench.problems.crowded.line import CrowdedLine
from workbench.problems.mixed_model.line import MixedModelLine, combine_models
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.simple.line import SimpleLine
from workbench.problems.skilled.line import SkilledLine
from workbench.problems.stochastic.line import StochasticLine
from workbench.problems.u_line.line import ULine
from workbench.search.importing import import_object

__all__ = ["PROBLEMS", "combine_models", "line_from_data", "problem_named"]

PROBLEMS: dict[str, type[Line]] = {
    kind.problem: kind
    for kind in (
        *(SimpleLine, ULine, MultiMannedLine, CrowdedLine),
        *(SkilledLine, MixedModelLine, StochasticLine),
    )
}
DEFAULT_PROBLEM = SimpleLine.problem


def problem_named(problem: object, folders: Sequence[Path] = ()) -> type[Line]:
    """Return the class that the user names. `module:Class` is imported from `folders`, or here."""
    kind = problem
    if isinstance(problem, str) and ":" in problem:
        kind = import_object(problem, [*folders, Path.cwd()], "problem")
    elif not isinstance(problem, type):
        return stated_problem(problem)
    if not isinstance(kind, type) or not issubclass(kind, Line) or kind is Line:
        raise InputError(f"the problem {problem} must be a class that derives from workbench.Line")
    return kind


def stated_problem(name: object) -> type[Line]:
    """Return the class that a file or a store names. Those are data, so nothing is imported."""
    if isinstance(name, str) and name in DEFINED:
        return DEFINED[name]
    if isinstance(name, str) and ":" in name:
        raise InputError(
            f"the line is of the problem {name}, and opening a file imports no code. If you trust "
            f"that module, give --problem {name}, or import it first"
        )
    raise InputError(
        f"{unknown('problem', name, PROBLEMS)}. Give your own as --problem module:Class"
    )


def implied_problem(sign: str | None) -> type[Line]:
    """Return the problem that something in a table implies, where the user names none."""
    fitting = (kind for kind in PROBLEMS.values() if sign and kind.layout.implied_by == sign)
    return next(fitting, PROBLEMS[DEFAULT_PROBLEM])


def line_fields(kind: type[Line] | None = None) -> list[str]:
    """Return the fields of all built-in problems, and of one more."""
    kinds = [*PROBLEMS.values(), *([kind] if kind else [])]
    return list(dict.fromkeys(key for other in kinds for key in other.line_fields))


def line_from_data(data: Mapping[str, Any]) -> Line:
    """Check data in the JSON line format and build its line."""
    return line_of_kind(stated_problem(data.get("problem", DEFAULT_PROBLEM)), data)


def line_of_kind(kind: type[Line], data: Mapping[str, Any]) -> Line:
    """Build a line, and tell a field of another problem from a misspelt one."""
    refuse_unknown("key", data, [*GENERAL_KEYS, *line_fields(kind)])
    for key in data.keys() - {*GENERAL_KEYS, *kind.line_fields}:
        takers = [name for name, other in PROBLEMS.items() if key in other.line_fields]
        raise InputError(
            f"a {kind.problem} line has no '{key}', which is for {listing(takers)} lines; "
            "leave it out, or choose one of those with --problem"
        )
    return build_line(kind, data)
