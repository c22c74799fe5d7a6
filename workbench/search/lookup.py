"""From a name to a problem's solver, and to its decoder."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, listing, unknown
from workbench.lines import Line
from workbench.lines.declarations import Solver
from workbench.lines.line import DEFINED
from workbench.search.budget import NoParameters
from workbench.settings import Settings

if TYPE_CHECKING:
    from workbench.search.decoding import Decoding


def find_solver(kind: type[Line], name: str) -> Solver:
    """Look up a solver, or say which problem it belongs to."""
    own = {solver.name: solver for solver in kind.solvers}
    if name in own:
        return own[name]
    others = [
        other.problem for other in DEFINED.values() if name in (s.name for s in other.solvers)
    ]
    if others:
        raise InputError(
            f"solver '{name}' is for {' and '.join(others)} lines, and this line is "
            f"{kind.problem}; choose another --problem, or one of {listing(own, 20)}"
        )
    raise unknown(f"{kind.problem} solver", name, own)


def parameters_of(solver: Solver, values: dict[str, Any]) -> Settings:
    """Check values against the `Parameters` class of a solver's module, if it has one."""
    kind = getattr(import_module(solver.module), "Parameters", NoParameters)
    return kind.parse(values, f"{solver.name} parameter")


def find_decoding(line: Line, **options: Any) -> "Decoding":
    """Return a built-in problem's compiled decoder, or else one that calls the line's `decode`."""
    if line.compiled_decoder is None or type(line).decode is not Line.decode:
        kind = import_module("workbench.search.decoding").OwnDecoding
    else:
        kind = import_module(line.compiled_decoder).CompiledDecoding
    return kind(line, kind.Options.parse(options, "decoder option"))
