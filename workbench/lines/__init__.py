"""The five kinds of line, their balances, and the checker that judges every result."""

from workbench.lines.balance import Assignment, Balance, as_balance
from workbench.lines.bounds import bound_details, lower_bound
from workbench.lines.checker import check
from workbench.lines.graph import Graph
from workbench.lines.line import Line
from workbench.lines.measures import Measures, durations, measure
from workbench.lines.problems import (
    CrowdedLine,
    MixedModelLine,
    MultiMannedLine,
    SimpleLine,
    SkilledLine,
)
from workbench.lines.schema import PROBLEMS, combine_models, line_from_data, line_to_data

__all__ = [
    "PROBLEMS",
    "Assignment",
    "Balance",
    "CrowdedLine",
    "Graph",
    "Line",
    "Measures",
    "MixedModelLine",
    "MultiMannedLine",
    "SimpleLine",
    "SkilledLine",
    "as_balance",
    "bound_details",
    "check",
    "combine_models",
    "durations",
    "line_from_data",
    "line_to_data",
    "lower_bound",
    "measure",
]
