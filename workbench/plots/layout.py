"""A layered layout of a precedence graph (Sugiyama's method), with no outside program."""

from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from workbench.lines import Graph

_SWEEPS = 12
_LANE = 0.35  # The height of a passing arc, where a task's is 1.


def layered_layout(graph: Graph) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return each task's (layer, height), and the points along each arc."""
    layer = [depth - 1 for depth in graph.longest_paths([1] * len(graph))]
    for task in reversed(graph.order):
        # Moving a task up to its successors shortens more arcs than it stretches.
        if len(graph.successors[task]) > len(graph.predecessors[task]):
            layer[task] = min(layer[other] for other in graph.successors[task]) - 1
    routes = []
    for first, second in graph.arcs:
        between = range(layer[first] + 1, layer[second])
        routes.append([first, *range(len(layer), len(layer) + len(between)), second])
        layer += between
    before: list[list[int]] = [[] for _ in layer]
    after: list[list[int]] = [[] for _ in layer]
    for left, right in (pair for route in routes for pair in pairwise(route)):
        after[left].append(right)
        before[right].append(left)
    columns: list[list[int]] = [[] for _ in range(max(layer) + 1)]
    for node, number in enumerate(layer):
        columns[number].append(node)
    sizes = np.where(np.arange(len(layer)) < len(graph), 1.0, _LANE)
    heights = np.zeros(len(layer))
    both = [left + right for left, right in zip(before, after, strict=True)]
    for sweep in range(_SWEEPS + 4):
        neighbours = both if sweep >= _SWEEPS else after if sweep % 2 else before
        for column in columns[:: -1 if sweep % 2 else 1]:
            _settle(np.array(column), neighbours, sizes, heights)
    points = np.column_stack([layer, heights - heights.min()])
    return points[: len(graph)], [points[route] for route in routes]


def _settle(
    column: np.ndarray, neighbours: list[list[int]], sizes: np.ndarray, heights: np.ndarray
) -> None:
    """Put each node as near to the mean of its neighbours as the others leave room for."""
    wishes = np.array([heights[neighbours[node] or [node]].mean() for node in column])
    order = np.argsort(wishes, kind="stable")
    nodes = column[order]
    stacked = np.cumsum(sizes[nodes]) - sizes[nodes] / 2
    heights[nodes] = isotonic_regression(wishes[order] - stacked).x + stacked
