"""The `generators` package, loaded from where it is installed.

Importing it by name would find a user's own generators.py in the working folder first, and would
hide that file from the user's solver.
"""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["CONVENTIONS", "RECIPES", "adapt", "random_graph"]


def _load(name: str) -> ModuleType:
    source = Path(__file__).resolve().parents[1] / "generators" / "__init__.py"
    spec = spec_from_file_location(name, source)
    assert spec and spec.loader
    package = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


if TYPE_CHECKING:
    from generators import RECIPES, random_graph
    from generators.classic import CONVENTIONS, adapt
else:
    _package = _load("_workbench_generators")
    _classic = import_module("_workbench_generators.classic")
    RECIPES = _package.RECIPES
    random_graph = _package.random_graph
    CONVENTIONS = _classic.CONVENTIONS
    adapt = _classic.adapt
