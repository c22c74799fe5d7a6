"""A problem in a form that a worker process can resolve."""

import sys
from pathlib import Path
from typing import NamedTuple

from workbench.lines import Line
from workbench.problems import PROBLEMS, problem_named
from workbench.search.importing import import_root
from workbench.study.specification.cell_code import PREFIX, CellCode, name_of


class Problem(NamedTuple):
    """A built-in problem's name, or `module:Class` and the folder that it is imported from."""

    name: str
    folder: str = ""
    #: The class itself, if it cannot be imported.
    cell: CellCode | None = None

    @property
    def is_own(self) -> bool:
        return bool(self.folder)

    @property
    def kind(self) -> type[Line]:
        return self.cell.load() if self.cell else problem_named(self.name, [Path(self.folder)])


def problem_of(kind: type[Line]) -> Problem:
    if PROBLEMS.get(kind.problem) is kind:
        return Problem(kind.problem)
    name = name_of(kind)
    if name.startswith(PREFIX):
        return Problem(name, str(Path.cwd()), CellCode.of(kind))
    path = Path(str(sys.modules[kind.__module__].__file__))
    return Problem(name, str(import_root(kind.__module__, path)))
