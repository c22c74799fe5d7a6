"""Lower bounds on stations: from packing the tasks, and from the work that must follow each."""

import numpy as np

from workbench.lines import Graph
from workbench.search.kernels.arcs import members

_ROUNDINGS = np.arange(1, 21)
_THRESHOLDS = 24
KEPT_ROWS = 4


def packing_weights(times: np.ndarray, cycle: int) -> tuple[np.ndarray, np.ndarray]:
    """Return weights (tasks by rows) and each row's capacity, which no station can exceed.

    The first rows are the models' times. The others are the strongest of Fekete and Schepers's
    dual feasible functions, which generalise counting the tasks above a half or a third of a cycle.
    """
    rows = []
    capacities = []
    for column in times.T:
        small = np.unique(column[2 * column <= cycle])
        thresholds = np.append(0, small[:: -(-len(small) // _THRESHOLDS) or 1])[:, None]
        # A task too long to share with the threshold's counts as a whole station; shorter than
        # the threshold, as nothing.
        cut = np.where(column > cycle - thresholds, cycle, np.where(column < thresholds, 0, column))
        k = _ROUNDINGS[:, None, None]
        parts, rest = np.divmod((k + 1) * cut, cycle)
        rows += [cut[1:], (parts * np.where(rest == 0, k, k + 1)).reshape(-1, len(column))]
        capacities += [
            np.full(len(cut) - 1, cycle),
            np.repeat(_ROUNDINGS * (_ROUNDINGS + 1), len(cut)),
        ]
    weights = np.vstack(rows)
    limits = np.concatenate(capacities)
    needed = weights.sum(axis=1) / limits
    distinct = np.unique(needed, return_index=True)[1][::-1][:KEPT_ROWS]
    kept = distinct[needed[distinct] > 0.9 * times.sum(axis=0).max() / cycle]
    return np.vstack([times.T, weights[kept]]).T.copy(), np.append(
        [cycle] * times.shape[1], limits[kept]
    )


def descendant_matrix(graph: Graph) -> np.ndarray:
    """Return the matrix whose row i marks all that follows task i."""
    return np.array([members(bits, len(graph)) for bits in graph.descendants])


def stations_to_end(
    graph: Graph, follows: np.ndarray, times: np.ndarray, cycle: int
) -> tuple[np.ndarray, int]:
    """Return the stations needed from each task's own to the last, and by the whole line.

    This is Johnson's (1988) bound: a task's successors are sequenced on one machine, longest tail
    first, and its own tail is rounded up where the task cannot share their first station.
    """
    needed = np.ones(len(graph), np.int64)
    total = 1
    for column in times.T:
        tails = np.zeros(len(graph), np.int64)
        for task in reversed(graph.order):
            tail = _makespan(column[follows[task]], tails[follows[task]])
            whole = -(-tail // cycle) * cycle
            tails[task] = whole if tail < whole < tail + column[task] else tail
        needed = np.maximum(needed, -(-(tails + column) // cycle))
        total = max(total, -(-_makespan(column, tails) // cycle))
    return needed, total


def _makespan(times: np.ndarray, tails: np.ndarray) -> int:
    order = np.argsort(-tails)
    return int((np.cumsum(times[order]) + tails[order]).max(initial=0))
