"""From a name to a problem's solver, and to its decoder."""

from dataclasses import fields
from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, listing, unknown
from workbench.lines import Line
from workbench.lines.declarations import FRONT_SOLVERS, Solver
from workbench.lines.line import DEFINED
from workbench.lines.members import defines
from workbench.search.budget import AutoParameters, NoParameters
from workbench.settings import Settings

if TYPE_CHECKING:
    from workbench.search.decoding import Decoding


def find_solver(kind: type[Line], name: str) -> Solver:
    """Look up a solver, or say which problem it belongs to."""
    own = {solver.name: solver for solver in kind.solvers}
    if name in own:
        return own[name]
    if name in (solver.name for solver in FRONT_SOLVERS):
        raise InputError(
            f"solver '{name}' finds a front, so it needs two objectives: use front in place of "
            'solve, or begin the study with a line such as objectives = ["stations", "cycle_time"]'
        )
    lost = kind._not_inherited
    if lost and name in (solver.name for solver in getattr(lost.parent, "solvers", ())):
        raise InputError(
            f"solver '{name}' is for {getattr(lost.parent, 'problem', '')} lines. "
            f"{lost.text(kind)}; choose one of {listing(own, 20)}"
        )
    others = [
        other.problem for other in DEFINED.values() if name in (s.name for s in other.solvers)
    ]
    if others:
        raise InputError(
            f"solver '{name}' is for {listing(others)} lines, and this line is "
            f"{kind.problem}; choose another --problem, or one of {listing(own, 20)}"
        )
    raise unknown(f"{kind.problem} solver", name, own)


def find_front_solver(name: str) -> Solver:
    own = {solver.name: solver for solver in FRONT_SOLVERS}
    if name not in own:
        raise unknown("solver for fronts", name, own)
    return own[name]


def parameters_of(solver: Solver, values: dict[str, Any]) -> Settings:
    """Check values against the `Parameters` class of a solver's module, if it has one."""
    usual = AutoParameters if solver.name == "auto" else NoParameters
    kind = getattr(import_module(solver.module), "Parameters", usual)
    return kind.parse(values, f"{solver.name} parameter")


def has_parameter(kind: type[Line], solver: str, name: str) -> bool:
    return hasattr(parameters_of(find_solver(kind, solver), {}), name)


def find_decoding(line: Line, **options: Any) -> "Decoding":
    """Return a built-in problem's compiled decoder, or else one that calls the line's `decode`."""
    has_own_decode = defines(type(line), "decode") or defines(type(line), "genes")
    if line.compiled_decoder and not has_own_decode and not defines(type(line), "guide"):
        kind = import_module(line.compiled_decoder).CompiledDecoding
        return kind(line, kind.Options.parse(options, "decoder option"))
    own = import_module("workbench.search.own_decoding")
    parents = (kind for kind in type(line).__mro__ if getattr(kind, "_is_built_in", False))
    parent = next(parents, None) if decoding_parent(type(line)) else None
    if parent and not has_own_decode:
        plain = parent(**{field.name: getattr(line, field.name) for field in fields(parent)})
        return own.ParentsDecoding(line, find_decoding(plain, **options))
    return own.OwnDecoding(line, NoParameters.parse(options, "decoder option"))


def decoding_parent(kind: type[Line]) -> type[Line] | None:
    """Return the nearest problem, this one or a parent, that has a compiled decoder."""
    problems = (own for own in kind.__mro__ if issubclass(own, Line))
    return next((own for own in problems if own.compiled_decoder), None)
