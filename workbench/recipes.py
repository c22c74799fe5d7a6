"""The `generators` package, loaded from where it is installed.

Importing it by name would find a user's own generators.py in the working folder first, and would
hide that file from the user's solver.
"""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any


def _load(name: str) -> ModuleType:
    source = Path(__file__).resolve().parents[1] / "generators" / "__init__.py"
    spec = spec_from_file_location(name, source)
    assert spec and spec.loader
    package = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


RECIPES = _load("_workbench_generators").RECIPES
adapt = import_module("_workbench_generators.classic").adapt


def recipe_of(problem: str) -> Any:
    """Return a shipped recipe, ready to be a problem's `recipe`."""
    return staticmethod(RECIPES[problem])
