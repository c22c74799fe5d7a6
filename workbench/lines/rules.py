"""Rules that many problems share. Each yields the faults that it finds, in exact arithmetic."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from operator import attrgetter
from typing import Any

from workbench.lines.balance import Assignment, Balance
from workbench.lines.line import Line
from workbench.lines.members import call
from workbench.lines.quantities import all_millionths, from_millionths, millionths

Spans = dict[str, tuple[int, int]]


def crew_limit(line: Line, balance: Balance, most: int = 1) -> Iterator[str]:
    """No station has more workers than this, nor a helper."""
    items = balance.assignments
    crews = defaultdict(set)
    for item in items:
        crews[item.station].add(item.worker)
    helped = {item.station for item in items if item.helper}
    for number in sorted(crews):
        if len(crews[number]) > most:
            yield f"station {number} has {len(crews[number])} workers, but the limit is {most}"
        if number in helped:
            yield f"station {number} has a helper, but a {line.problem} line has none"


def timing(
    line: Line,
    balance: Balance,
    place: Callable[[Any], Any] = attrgetter("station"),
    doer: Callable[[Any], Hashable] = attrgetter("worker"),
) -> Iterator[str]:
    """Tasks lie within the cycle, wait for their predecessors, and nobody does two at once.

    `place` orders assignments along the conveyor, and `doer` says who does one at its station.
    """
    items = balance.assignments
    starts = all_millionths([item.start for item in items])
    lengths = all_millionths(call(line, "durations", balance))
    rows = zip(items, starts, lengths, strict=True)
    spans = {item.task: (start, start + length) for item, start, length in rows}
    yield from _no_overlap(balance, spans, doer)
    yield from within_cycle(line, balance, spans)
    yield from precedence(line, balance, spans, place)


def within_cycle(line: Line, balance: Balance, spans: Spans) -> Iterator[str]:
    # Where the cycle time is what is sought, it is as long as it needs to be.
    is_open = line.cycle_time is None and "cycle_time" not in line.line_fields
    cycle = None if is_open or getattr(line, "stations", None) else millionths(line.cycle)
    for item in balance.assignments:
        start, end = spans[item.task]
        if start < 0:
            yield f"task {item.task} starts before the cycle does"
        if cycle is not None and end > cycle:
            yield (
                f"task {item.task} ends at {from_millionths(end)}, past the cycle time "
                f"{line.cycle}, so station {item.station} has too much work"
            )


def precedence(
    line: Line, balance: Balance, spans: Spans, place: Callable[[Assignment], Any]
) -> Iterator[str]:
    places = {item.task: place(item) for item in balance.assignments}
    stations: dict[str, int] = {}
    ids = line.graph.ids
    for first, second in line.graph.arcs:
        before = ids[first]
        after = ids[second]
        if places[before] < places[after]:
            continue
        if places[before] > places[after] or spans[before][1] > spans[after][0]:
            stations = stations or {item.task: item.station for item in balance.assignments}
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
        if len(tasks) > 1:
            tasks.sort(key=spans.__getitem__)
            for first, second in pairwise(tasks):
                if spans[first][1] > spans[second][0]:
                    yield f"tasks {first} and {second} overlap at station {station}"
