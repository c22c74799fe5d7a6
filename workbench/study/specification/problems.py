"""A problem by a name that a worker process can resolve."""

import sys
from pathlib import Path
from typing import NamedTuple

from workbench.errors import InputError
from workbench.lines import Line
from workbench.problems import PROBLEMS, problem_named
from workbench.search.importing import import_root


class Problem(NamedTuple):
    """A built-in problem's name, or `module:Class` and the folder that it is imported from."""

    name: str
    folder: str = ""

    @property
    def is_own(self) -> bool:
        return bool(self.folder)

    @property
    def kind(self) -> type[Line]:
        return problem_named(self.name, [Path(self.folder)])


def problem_of(kind: type[Line]) -> Problem:
    if PROBLEMS.get(kind.problem) is kind:
        return Problem(kind.problem)
    name = importable_name(kind)
    path = Path(str(sys.modules[kind.__module__].__file__))
    return Problem(name, str(import_root(kind.__module__, path)))


def importable_name(thing: object) -> str:
    """Return `module:name` for a class or a function."""
    name = getattr(thing, "__qualname__", None)
    if not callable(thing) or name is None:
        raise TypeError(thing)
    module = sys.modules.get(thing.__module__)
    if thing.__module__ == "__main__" or "." in name or not getattr(module, "__file__", None):
        raise InputError(
            f"a study runs in other processes, which cannot import {name}; move it to the top "
            "level of a .py file, and import it from there"
        )
    return f"{thing.__module__}:{name}"
