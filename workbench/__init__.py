"""A workbench for research on assembly-line balancing.

The names below are the public interface, together with those exported by `workbench.stats`,
`workbench.plots`, `workbench.rules`, `workbench.reports` and `workbench.teaching`. They load on
first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench import display
from workbench.errors import InputError, InputWarning, WorkbenchError

if TYPE_CHECKING:
    from workbench.evaluating import evaluate
    from workbench.files import generate, read, write
    from workbench.fronts import front
    from workbench.lines import Assignment, Balance, Line, check
    from workbench.lines.bounds import bounds
    from workbench.lines.declarations import Layout
    from workbench.lines.genes import Choices, Permutation
    from workbench.plots import plot
    from workbench.problems import combine_models
    from workbench.search.blocks import crossover, decoder, mutate, priorities
    from workbench.search.result import Result
    from workbench.search.solving import solve
    from workbench.simulation import simulate
    from workbench.study import analyse, compare, load_results, run_study

__version__ = "0.2.0"
__all__ = [
    "Assignment",
    "Balance",
    "Choices",
    "InputError",
    "InputWarning",
    "Layout",
    "Line",
    "Permutation",
    "Result",
    "WorkbenchError",
    "analyse",
    "bounds",
    "check",
    "combine_models",
    "compare",
    "crossover",
    "decoder",
    "evaluate",
    "front",
    "generate",
    "load_results",
    "mutate",
    "plot",
    "priorities",
    "read",
    "run_study",
    "simulate",
    "solve",
    "write",
]

_MODULES = ("files", "lines", "plots", "rules", "solvers", "stats", "study", "teaching")
_HOMES = {
    "files": ("generate", "read", "write"),
    "lines": ("Assignment", "Balance", "Line", "check"),
    "lines.bounds": ("bounds",),
    "lines.declarations": ("Layout",),
    "lines.genes": ("Choices", "Permutation"),
    "plots": ("plot",),
    "problems": ("combine_models",),
    "search.blocks": ("crossover", "decoder", "mutate", "priorities"),
    "search.result": ("Result",),
    "search.solving": ("solve",),
    "evaluating": ("evaluate",),
    "simulation": ("simulate",),
    "fronts": ("front",),
    "study": ("analyse", "compare", "load_results", "run_study"),
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"workbench.{name}")
    for package, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"workbench.{package}"), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


display.register()
