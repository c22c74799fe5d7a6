"""A workbench for research on assembly-line balancing.

The names below are the public interface, together with those exported by `workbench.stats`,
`workbench.plots`, `workbench.reports` and `workbench.teaching`. They load on first use, so that the
command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench import display
from workbench.errors import InputError, InputWarning, WorkbenchError

if TYPE_CHECKING:
    from workbench.files import generate, read, write
    from workbench.lines import Assignment, Balance, Line, check, combine_models
    from workbench.plots import plot
    from workbench.solvers import Result, solve
    from workbench.study import analyse, load_results, run_study

__version__ = "0.1.0"
__all__ = [
    "Assignment",
    "Balance",
    "InputError",
    "InputWarning",
    "Line",
    "Result",
    "WorkbenchError",
    "analyse",
    "check",
    "combine_models",
    "generate",
    "load_results",
    "plot",
    "read",
    "run_study",
    "solve",
    "write",
]

_HOMES = {
    "files": ("generate", "read", "write"),
    "lines": ("Assignment", "Balance", "Line", "check", "combine_models"),
    "plots": ("plot",),
    "solvers": ("Result", "solve"),
    "stats": (),
    "teaching": (),
    "study": ("analyse", "load_results", "run_study"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return import_module(f"workbench.{name}")
    for package, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"workbench.{package}"), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


display.register()
