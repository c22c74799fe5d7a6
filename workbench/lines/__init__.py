"""What all lines share: the graph, the abstract `Line`, balances, the checker and the measures."""

from importlib import import_module
from typing import Any

from workbench.lines.answers import as_balance
from workbench.lines.balance import Assignment, Balance
from workbench.lines.bounds import bounds as bound_details
from workbench.lines.bounds import lower_bound
from workbench.lines.checker import check
from workbench.lines.graph import Graph
from workbench.lines.line import Line
from workbench.lines.measures import Measures, durations, measure
from workbench.lines.schema import line_to_data

#: Release 0.1.0 exported these from here.
_IN_PROBLEMS = (
    *("PROBLEMS", "combine_models", "line_from_data"),
    *("CrowdedLine", "MixedModelLine", "MultiMannedLine", "SimpleLine", "SkilledLine"),
)
__all__ = [
    "Assignment",
    "Balance",
    "Graph",
    "Line",
    "Measures",
    "as_balance",
    "bound_details",
    "check",
    "durations",
    "line_to_data",
    "lower_bound",
    "measure",
]
__all__ += _IN_PROBLEMS


def __getattr__(name: str) -> Any:
    if name in _IN_PROBLEMS:
        return getattr(import_module("workbench.problems"), name)
    raise AttributeError(f"module 'workbench.lines' has no attribute {name!r}")
