"""Rules that many problems share. Each yields the faults that it finds, in exact arithmetic."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import Any

from workbench.lines.balance import Assignment, Balance
from workbench.lines.line import Line
from workbench.lines.members import call
from workbench.lines.quantities import from_millionths, millionths

Spans = dict[str, tuple[int, int]]


def crew_limit(line: Line, balance: Balance, most: int = 1) -> Iterator[str]:
    """No station has more workers than this, nor a helper."""
    for number, items in balance.by_station().items():
        crew = len({item.worker for item in items})
        if crew > most:
            yield f"station {number} has {crew} workers, but the limit is {most}"
        if any(item.helper for item in items):
            yield f"station {number} has a helper, but a {line.problem} line has none"


def timing(
    line: Line,
    balance: Balance,
    place: Callable[[Any], Any] = lambda item: item.station,
    doer: Callable[[Any], Hashable] = lambda item: item.worker,
) -> Iterator[str]:
    """Tasks lie within the cycle, wait for their predecessors, and nobody does two at once.

    `place` orders assignments along the conveyor, and `doer` says who does one at its station.
    """
    spans = {}
    for item, length in zip(balance.assignments, call(line, "durations", balance), strict=True):
        start = millionths(item.start)
        spans[item.task] = start, start + millionths(length)
    yield from _no_overlap(balance, spans, doer)
    yield from within_cycle(line, balance, spans)
    yield from precedence(line, balance, spans, place)


def within_cycle(line: Line, balance: Balance, spans: Spans) -> Iterator[str]:
    # Where the cycle time is what is sought, it is as long as it needs to be.
    is_open = line.cycle_time is None and "cycle_time" not in line.line_fields
    cycle = None if is_open or getattr(line, "stations", None) else millionths(line.cycle)
    for task, station, *_ in balance.assignments:
        start, end = spans[task]
        if start < 0:
            yield f"task {task} starts before the cycle does"
        if cycle is not None and end > cycle:
            yield (
                f"task {task} ends at {from_millionths(end)}, past the cycle time {line.cycle}, "
                f"so station {station} has too much work"
            )


def precedence(
    line: Line, balance: Balance, spans: Spans, place: Callable[[Assignment], Any]
) -> Iterator[str]:
    places = {item.task: place(item) for item in balance.assignments}
    stations = {item.task: item.station for item in balance.assignments}
    ids = line.graph.ids
    for first, second in line.graph.arcs:
        before = ids[first]
        after = ids[second]
        if (places[before], spans[before][1]) > (places[after], spans[after][0]):
            fault = f"task {after} starts before its predecessor {before} is done"
            if stations[before] != stations[after]:
                fault += (
                    f": {after} is at station {stations[after]}, and {before} at {stations[before]}"
                )
            yield fault


def _no_overlap(balance: Balance, spans: Spans, doer: Callable[[Any], Hashable]) -> Iterator[str]:
    queues = defaultdict(list)
    for item in balance.assignments:
        queues[item.station, doer(item)].append(item.task)
    for (station, _), tasks in queues.items():
        for first, second in pairwise(sorted(tasks, key=spans.__getitem__)):
            if spans[first][1] > spans[second][0]:
                yield f"tasks {first} and {second} overlap at station {station}"
