"""The code behind a solver's runs, and what has changed in it.

A run's key holds what is known before it starts: our own code, and the files that the study names.
What else it uses of the user's files is observed, and is stored beside it.
"""

import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from workbench.errors import InputError, listing
from workbench.search.importing import import_root, is_installed, module_file
from workbench.search.lookup import decoding_parent, find_solver
from workbench.study.identity.package_code import Parts, reachable_definitions
from workbench.study.identity.user_code import MISSING, Files, fingerprint, names_of_ours
from workbench.study.specification.methods import Method, find_program
from workbench.study.specification.problems import Problem

#: What turns a user's answer into a stored run.
_JUDGE = ("workbench.search.result.checked_result", "workbench.search.own_answers.read_answer")


def code_of(method: Method, problem: Problem) -> Parts:
    """Return a hash for each file, and a version for each library, that is known before a run."""
    modules = named_modules(method, problem)
    parts = reachable_definitions(_roots(method, problem, modules.values())).parts
    for module, path in modules.items():
        parts[module.replace(".", "/") + path.suffix] = fingerprint(path)
    parts |= {own.name: own.cell.digest for own in (problem, method) if own.cell}
    if method.command:
        parts["the command"] = json.dumps(method.command)
        program = method.command[0]
        if "{" not in program:
            parts[program] = fingerprint(Path(find_program(program, Path(method.folder))))
    if method.version is not None:
        parts["its version"] = str(method.version)
    return parts


def named_modules(method: Method, problem: Problem) -> dict[str, Path]:
    """Return the file of each module of the user's that the study names."""
    found = {}
    for own in (problem,) if method.command else (problem, method):
        name = own.name
        folder = own.folder
        module, colon, _ = name.partition(":")
        if not colon or own.cell:
            continue
        path = module_file(module, [folder, *sys.path])
        if path is None:
            raise InputError(f"solver '{name}': there is no module '{module}' in {folder}")
        found[module] = path
    return found


def installed_packages(method: Method, problem: Problem) -> list[str]:
    """Return the folders of those of the named modules' packages that are installed."""
    return [
        str(import_root(module, path) / module.partition(".")[0])
        for module, path in named_modules(method, problem).items()
        if is_installed(path)
    ]


def _roots(method: Method, problem: Problem, files: Iterable[Path]) -> list[str]:
    """Return the names in the workbench from which all that a run executes of it is reached."""
    kind = problem.kind
    names = [name for path in files for name in names_of_ours(path)]
    names += [name for own in (problem, method) if own.cell for name in own.cell.roots]
    if not problem.is_own:
        names.append(f"{kind.__module__}.{kind.__name__}")
    if method.front:
        names.append("workbench.front")
    if not method.is_own:
        names += [method.entry(kind).module, "workbench.solve"]
        if method.front and method.name == "auto":
            names.append(find_solver(kind, "auto").module)
    else:
        names += _JUDGE
        if reachable_definitions(names).looks_up_solvers:
            names += [entry.module for entry in kind.solvers]
    if reachable_definitions(names).looks_up_a_decoder:
        parent = decoding_parent(kind)
        names += [parent.compiled_decoder] if parent and parent.compiled_decoder else []
        names += ["workbench.search.own_decoding"] if problem.is_own else []
    return sorted(set(names))


class ObservedCode(NamedTuple):
    """The user's files that a run used, and the parts of the workbench that those reach."""

    #: The study's folder at that time.
    folder: str
    files: Files
    roots: list[str]
    ours: Parts

    @classmethod
    def of(cls, method: Method, problem: Problem, files: Files) -> "ObservedCode":
        roots = _roots(method, problem, map(Path, files))
        return cls(method.folder, files, roots, reachable_definitions(roots).parts)

    def labels(self) -> list[str]:
        return [self._label(path) for path in self.files]

    def present_paths(self, folder: Path) -> list[Path]:
        return [place for path in self.files for place in self._places(path, folder)]

    def changes(self, folder: Path) -> str:
        """Name what is no longer as it was. `folder` is the study's, which may have been moved."""
        changed = []
        for path, old in self.files.items():
            now = [fingerprint(place) for place in self._places(path, folder)] or [MISSING]
            if set(now) != {old}:
                changed.append(self._label(path))
        return listing(changed, 5) or differences(
            self.ours, reachable_definitions(self.roots).parts
        )

    def _label(self, path: str) -> str:
        is_inside = Path(path).is_relative_to(self.folder)
        return Path(path).relative_to(self.folder).as_posix() if is_inside else path

    def _places(self, path: str, folder: Path) -> list[Path]:
        """A file in the folder has moved with it. One outside may have, or may not."""
        places = [] if Path(path).is_relative_to(self.folder) else [Path(path)]
        if Path(path).anchor == Path(self.folder).anchor:
            places.append(Path(os.path.normpath(folder / os.path.relpath(path, self.folder))))
        return [place for place in dict.fromkeys(places) if place.is_file()]


def differences(old: Parts, new: Parts) -> str:
    """Name what differs between two versions of a solver's code."""
    names = sorted(name for name in old.keys() | new.keys() if old.get(name) != new.get(name))
    worded = [
        f"OR-Tools (from {old[name]} to {new[name]})"
        if name == "OR-Tools" and name in old and name in new
        else name
        for name in names
    ]
    return listing(worded, 5)
