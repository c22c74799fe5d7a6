"""The definitions in the workbench that a solver can reach, found by following names."""

import ast
import re
from collections.abc import Iterable
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from workbench.study import syntax

_ROOT = Path(__file__).resolve().parents[3]
#: These only word and show things.
_PRESENTATION = (
    "workbench.errors",
    "workbench.markup",
    "workbench.plots",
    "workbench.reports",
    "workbench.teaching",
)
#: A choice by name ends here. What it can lead to is followed from its own module.
_LOOKUP = "workbench.search.lookup"
#: How kernels are stored, how a module is found and how time is read change no result.
_UNFOLLOWED = (
    *_PRESENTATION,
    _LOOKUP,
    "workbench.search.first_use",
    "workbench.search.kernels.cache",
    "workbench.search.kernels.step_compiler",
    "workbench.search.importing",
    "workbench.search.clocks",
)
_REGISTERING = re.compile(r".*overload|lower_builtin|type_callable")

#: A hash for each file, and a version for each library, that a run depends on.
Parts = dict[str, str]


class ReachableDefinitions(NamedTuple):
    parts: Parts
    looks_up_solvers: bool
    looks_up_a_decoder: bool


class _Definition(NamedTuple):
    ast_hash: str
    uses: set[str]


class _Module(NamedTuple):
    """Under the name "" are the statements that define nothing, and so always count."""

    definitions: dict[str, _Definition]
    imports: dict[str, list[str]]


def reachable_definitions(names: Iterable[str]) -> ReachableDefinitions:
    """Follow dotted names, such as `workbench.solve`. A module stands for all that it defines."""
    pending = list(names)
    seen = set()
    modules: dict[Path, _Module] = {}
    reached: dict[Path, set[str]] = {}
    while pending:
        name = pending.pop()
        if name in seen:
            continue
        seen.add(name)
        if name.partition(".")[0] != "workbench" or name.startswith(_UNFOLLOWED):
            continue
        path, module_name, rest = _locate(name)
        if path not in modules:
            package = module_name if path.stem == "__init__" else module_name.rpartition(".")[0]
            modules[path] = _read_module(syntax.parse(path), package)
        module = modules[path]
        if not rest:
            exported = module.imports if path.stem == "__init__" else ()
            pending += [f"{name}.{member}" for member in (*module.definitions, *exported)]
            continue
        first, *attributes = rest
        pending += [".".join([target, *attributes]) for target in module.imports.get(first, [])]
        if first in module.definitions:
            for member in (first, ""):
                reached.setdefault(path, set()).add(member)
                pending += [f"{module_name}.{used}" for used in module.definitions[member].uses]
    parts = {
        path.relative_to(_ROOT).as_posix(): _combined_hash(modules[path], members)
        for path, members in reached.items()
    }
    if any(name.partition(".")[0] == "ortools" for name in seen):
        parts["OR-Tools"] = version("ortools")
    return ReachableDefinitions(
        parts, f"{_LOOKUP}.find_solver" in seen, f"{_LOOKUP}.find_decoding" in seen
    )


def _combined_hash(module: _Module, members: set[str]) -> str:
    hashes = [ast.Constant(module.definitions[name].ast_hash) for name in sorted(members)]
    return syntax.ast_hash(*hashes)


def _locate(name: str) -> tuple[Path, str, list[str]]:
    """Split a dotted name into the file of its module, that module's name, and the rest."""
    words = name.split(".")
    path = _ROOT / words[0] / "__init__.py"
    depth = 1
    # The test of case keeps a class such as `Line` from matching line.py where files ignore it.
    while depth < len(words) and path.stem == "__init__" and words[depth].islower():
        folder = path.parent
        options = [folder / words[depth] / "__init__.py", folder / f"{words[depth]}.py"]
        found = next(filter(Path.is_file, options), None)
        if found is None:
            break
        path = found
        depth += 1
    return path, ".".join(words[:depth]), words[depth:]


@lru_cache(maxsize=512)
def _read_module(tree: ast.Module, package: str) -> _Module:
    imports = syntax.bindings(tree, package)
    statements: dict[str, list[ast.stmt]] = {"": []}
    for statement in tree.body:
        for name in _defined_by(statement):
            statements.setdefault(name, []).append(statement)
    definitions = {}
    for name, nodes in statements.items():
        below = (node for top in nodes for node in syntax.walk_without_wording(top))
        uses = syntax.dotted_names(below)
        # Which function a name is imported from is part of what the code does.
        origins = sorted(str(imports.get(used.partition(".")[0])) for used in uses)
        ast_hash = syntax.ast_hash(*nodes, ast.Constant(str(origins)), with_wording=False)
        definitions[name] = _Definition(ast_hash, uses)
    return _Module(definitions, imports)


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        # A decorator can register a function, such as an overload, that nothing names.
        is_registered = any(map(_REGISTERING.match, map(ast.unparse, statement.decorator_list)))
        return [""] if is_registered else [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        below = [node for target in targets for node in ast.walk(target)]
        return [node.id for node in below if isinstance(node, ast.Name)]
    is_docstring = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    is_for_typing = isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"
    if is_docstring or is_for_typing or isinstance(statement, ast.Import | ast.ImportFrom):
        return []
    return [""]
