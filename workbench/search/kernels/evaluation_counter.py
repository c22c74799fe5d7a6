"""Counting evaluations inside a kernel, and running the kernel in slices.

Compiled loops have no clock and cannot see Ctrl-C, so Python regains control every few
milliseconds. A slice ends between iterations, so where it ends never changes the search.
On a very large line a single iteration can outlast a time limit, and is then cut short.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from workbench.lines.quantities import Number
from workbench.search.budget import Search, TracePoint
from workbench.search.kernels.compiled import step

DONE, LIMIT, LOGGED = range(3)
_SLICE_SECONDS = 0.01
_WATCH_SECONDS = 0.05
#: Each slice costs a call from Python, and a short run should need few.
_MOST_GROWTH = 16


class EvaluationCounter(NamedTuple):
    counts: np.ndarray  # indexed by DONE, LIMIT and LOGGED
    best: np.ndarray
    log: np.ndarray  # (evaluations, value) for each improvement in this slice


def new_counter(limit: int) -> EvaluationCounter:
    return EvaluationCounter(
        np.array([0, limit, 0], np.int64), np.array([np.inf]), np.empty((512, 2))
    )


@step
def spent(counter: EvaluationCounter) -> bool:
    return counter.counts[DONE] >= counter.counts[LIMIT]


@step
def record(counter: EvaluationCounter, value: float) -> bool:
    """Count one evaluation, and say whether its value is the lowest yet."""
    counter.counts[DONE] += 1
    if value >= counter.best[0]:
        return False
    row = min(counter.counts[LOGGED], len(counter.log) - 1)
    counter.best[0] = counter.log[row, 1] = value
    counter.log[row, 0] = counter.counts[DONE]
    counter.counts[LOGGED] = row + 1
    return True


def run_in_slices(
    search: Search,
    advance: Callable[[Any, int], bool],
    state: Any,
    shown: Callable[[float], Number],
    is_compiled: bool = False,
) -> None:
    """Call the kernel `advance(state, iterations)` until it returns False or time is up.

    `state.counter` is the kernel's counter, and `shown` turns its values into the trace's.
    """
    if not is_compiled:
        with search.untimed():
            advance(state, 0)
    with _watched(search, state.counter) as begin_slice:
        _advance_until_done(search, advance, state, shown, begin_slice)


def _advance_until_done(
    search: Search,
    advance: Callable[[Any, int], bool],
    state: Any,
    shown: Callable[[float], Number],
    begin_slice: Callable[[], None],
) -> None:
    counter = state.counter
    iterations = 1
    began = search.elapsed
    more = True
    while more:
        before = search.evaluations
        begin_slice()
        more = advance(state, iterations)
        now = search.elapsed
        search.evaluations = int(counter.counts[DONE])
        for count, value in counter.log[: counter.counts[LOGGED]].tolist():
            seconds = began + (now - began) * (count - before) / (search.evaluations - before)
            search.trace.append(TracePoint(int(count), seconds, shown(value)))
        counter.counts[LOGGED] = 0
        # Some systems tick the CPU clock coarsely, so a slice can seem to take no time.
        growth = min(_SLICE_SECONDS, search.remaining) / max(now - began, 1e-6)
        iterations = max(1, int(iterations * min(growth, _MOST_GROWTH)))
        began = now
        more = more and search.remaining > 0


def halt(counter: EvaluationCounter) -> None:
    """End a search from another thread, after the evaluation that is under way."""
    counter.counts[LIMIT] = 1


@contextmanager
def _watched(search: Search, counter: EvaluationCounter) -> Iterator[Callable[[], None]]:
    """Halt a slice that outlasts the time limit. Yields what to call before each slice."""
    if search.seconds is None:
        yield lambda: None
        return
    deadline = np.inf
    finished = threading.Event()

    def begin_slice() -> None:
        nonlocal deadline
        # No thread can read another's CPU clock everywhere, so the process's stands in.
        deadline = time.process_time() + search.remaining + _WATCH_SECONDS

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            if time.process_time() > deadline:
                halt(counter)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield begin_slice
    finally:
        finished.set()
