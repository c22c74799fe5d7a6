"""The precedence graph as flat arrays, for kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.search.kernels.compiled import step

#: Unsigned, so that numba need not test a task number for being a negative index.
TASK = np.uint16


class Arcs(NamedTuple):
    """Task i's successors are `successors[first[i] : first[i + 1]]`."""

    first: np.ndarray
    successors: np.ndarray
    in_degree: np.ndarray


def arcs_of(graph: Graph) -> Arcs:
    """Flatten a graph."""
    return Arcs(
        np.cumsum([0, *map(len, graph.successors)]).astype(np.uint32),
        np.array([task for row in graph.successors for task in row], TASK),
        np.array([len(row) for row in graph.predecessors], TASK),
    )


@step
def outgoing(arcs: Arcs, task: int) -> range:
    """Return the positions in `arcs.successors` of a task's successors."""
    return range(arcs.first[task], arcs.first[task + 1])


@step
def station_window(
    forwards: Arcs, backwards: Arcs, stations: np.ndarray, count: int, task: int
) -> tuple[int, int]:
    """Return the first and last of `count` stations that a task may take while the others stay."""
    first = 0
    last = count - 1
    for arc in outgoing(backwards, task):
        first = max(first, stations[backwards.successors[arc]])
    for arc in outgoing(forwards, task):
        last = min(last, stations[forwards.successors[arc]])
    return first, last


def members(bits: int, size: int) -> np.ndarray:
    """Unpack a bit set into a boolean array."""
    packed = np.frombuffer(bits.to_bytes(-(-size // 8), "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(bool)


def positional_weights(graph: Graph, times: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return each task's time plus that of all its successors, each counted once."""
    values = np.asarray(times, np.int64)
    # Sums of ticks are exact in floats, and a product is far quicker than picking rows.
    summands = values.astype(float)
    later = [members(bits, len(graph)) @ summands for bits in graph.descendants]
    return values + np.array(later, np.int64)


def highest_first(values: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the priority list for a rule's values; ties go to the earlier task."""
    return np.array(sorted(range(len(values)), key=lambda task: -values[task]), TASK)
