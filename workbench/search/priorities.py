"""The textbook priority rules, which need only task times and arcs."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from workbench.lines import Graph, Line
from workbench.search.kernels.arcs import TASK, positional_weights
from workbench.settings import Settings

TieBreak = Literal[
    "first", "last", "longest-time", "shortest-time", "most-following", "fewest-following"
]


def _followers(graph: Graph) -> np.ndarray:
    return np.array([bits.bit_count() for bits in graph.descendants])


#: What each rule looks at, and whether it prefers high values (1) or low ones (-1).
_CRITERIA: dict[str, tuple[Callable[[Graph, np.ndarray], np.ndarray], int]] = {
    "rpw": (positional_weights, 1),
    "largest-candidate": (lambda _, times: times, 1),
    "kilbridge-wester": (lambda graph, _: np.array(graph.longest_paths([1] * len(graph))), -1),
    "most-following": (lambda graph, _: _followers(graph), 1),
    "fewest-following": (lambda graph, _: _followers(graph), -1),
    "shortest-time": (lambda _, times: times, -1),
}
RULES = tuple(_CRITERIA)


class RuleParameters(Settings):
    #: Who goes first among equals: by their place in the list, or by a second rule.
    tie_break: TieBreak = "first"


def rule_values(line: Line, rule: str, both_ends: bool = False) -> np.ndarray:
    """Return what a rule sees of each task; times are in ticks.

    With `both_ends`, as on a U-line, a task counts by whichever direction favours it.
    """
    measure, sign = _CRITERIA[rule]
    times = np.array(line.ticks(line.task_times), np.int64)
    graphs = [line.graph, line.graph.reversed] if both_ends else [line.graph]
    return sign * np.max([sign * measure(graph, times) for graph in graphs], axis=0)


def order_by_rule(
    line: Line, rule: str, tie_break: TieBreak = "first", both_ends: bool = False
) -> np.ndarray:
    """Return the tasks, most urgent first. Ties that remain go to the earlier task."""
    criteria = [rule]
    if rule == "kilbridge-wester":
        criteria.append("largest-candidate")
    if tie_break not in ("first", "last"):
        criteria.append("largest-candidate" if tie_break == "longest-time" else tie_break)
    keys = [-_CRITERIA[name][1] * rule_values(line, name, both_ends) for name in criteria]
    places = np.arange(len(line.graph))
    keys.append(-places if tie_break == "last" else places)
    return np.lexsort(keys[::-1]).astype(TASK)
