"""The definitions in the workbench that a solver can reach, found by following names."""

import ast
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from workbench.study import syntax
from workbench.study.identity.module_outlines import Outline, outline_of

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

#: A hash for each file, and a version for each library, that a run depends on.
Parts = dict[str, str]
_Inside = Callable[[Path, str], Path | None]


class ReachableDefinitions(NamedTuple):
    parts: Parts
    looks_up_solvers: bool
    looks_up_a_decoder: bool


def reachable_definitions(names: Iterable[str]) -> ReachableDefinitions:
    """Follow dotted names, such as `workbench.solve`. A module stands for all that it defines."""
    pending = list(names)
    seen = set()
    modules: dict[Path, Outline] = {}
    inside = cache(_module_inside)
    reached: dict[Path, set[str]] = {}
    while pending:
        name = pending.pop()
        if name in seen:
            continue
        seen.add(name)
        if name.partition(".")[0] != "workbench" or name.startswith(_UNFOLLOWED):
            continue
        path, module_name, rest = _locate(name, inside)
        if path not in modules:
            modules[path] = outline_of(path, module_name)
        module = modules[path]
        if not rest:
            exported = module.imports if path.stem == "__init__" else ()
            pending += [f"{name}.{member}" for member in (*module.hashes, *exported)]
            continue
        first, *attributes = rest
        pending += [".".join([target, *attributes]) for target in module.imports.get(first, [])]
        if first in module.hashes:
            for member in {first, ""} - reached.setdefault(path, set()):
                reached[path].add(member)
                pending += [f"{module_name}.{used}" for used in module.uses[member]]
    parts = {
        path.relative_to(_ROOT).as_posix(): _combined_hash(modules[path], members)
        for path, members in reached.items()
    }
    if any(name.partition(".")[0] == "ortools" for name in seen):
        parts["OR-Tools"] = version("ortools")
    return ReachableDefinitions(
        parts, f"{_LOOKUP}.find_solver" in seen, f"{_LOOKUP}.find_decoding" in seen
    )


def _combined_hash(module: Outline, members: set[str]) -> str:
    hashes = [ast.Constant(module.hashes[name]) for name in sorted(members)]
    return syntax.ast_hash(*hashes)


def _locate(name: str, inside: _Inside) -> tuple[Path, str, list[str]]:
    """Split a dotted name into the file of its module, that module's name, and the rest."""
    words = name.split(".")
    path = _ROOT / words[0] / "__init__.py"
    depth = 1
    while depth < len(words) and (found := inside(path, words[depth])):
        path = found
        depth += 1
    return path, ".".join(words[:depth]), words[depth:]


def _module_inside(package: Path, word: str) -> Path | None:
    # The test of case keeps a class such as `Line` from matching line.py where files ignore it.
    if package.stem != "__init__" or not word.islower():
        return None
    options = [package.parent / word / "__init__.py", package.parent / f"{word}.py"]
    return next(filter(Path.is_file, options), None)
