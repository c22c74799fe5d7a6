"""The one judge of every balance. It works from the line's own numbers, and uses no solver code."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from workbench.errors import listing
from workbench.lines.balance import Assignment, Balance, as_balance
from workbench.lines.line import Line
from workbench.lines.measures import durations
from workbench.lines.problems import MixedModelLine, SimpleLine, SkilledLine
from workbench.lines.quantities import from_millionths, millionths


def check(line: Line, balance: Any) -> list[str]:
    """Return every rule that a balance or a result breaks; the list is empty if it is valid."""
    return violations(line, as_balance(line, balance))


def violations(line: Line, balance: Balance) -> list[str]:
    """Check a balance whose fields are known to have the right types."""
    stations = balance.by_station()
    # Later rules look up each task's time under its crew, so these must hold first.
    if faults := [*_each_task_once(line, balance), *_stations_and_crews(line, stations)]:
        return faults
    if isinstance(line, MixedModelLine):
        # Each model has its own timetable, so `start` only gives the order of the work.
        spans = {item.task: (millionths(item.start),) * 2 for item in balance.assignments}
        faults += _model_loads(line, stations)
    else:
        spans = {
            item.task: (start := millionths(item.start), start + length)
            for item, length in zip(balance.assignments, durations(line, balance), strict=True)
        }
        faults += _no_overlap(line, balance, spans)
    if isinstance(line, SkilledLine):
        faults += _staffing(line, stations)
    return [*faults, *_within_cycle(line, spans), *_precedence(line, balance, spans)]


Spans = dict[str, tuple[int, int]]
Stations = dict[int, list[Assignment]]


def _each_task_once(line: Line, balance: Balance) -> Iterator[str]:
    counts = Counter(item.task for item in balance.assignments)
    if missing := [task for task in line.graph.ids if task not in counts]:
        yield f"not assigned: task {listing(missing)}"
    if repeated := [task for task, count in counts.items() if count > 1]:
        yield f"assigned more than once: task {listing(repeated)}"
    if strangers := [task for task in counts if task not in line.graph.index]:
        yield f"not in the line: task {listing(strangers)}"


def _stations_and_crews(line: Line, stations: Stations) -> Iterator[str]:
    if list(stations) != list(range(1, len(stations) + 1)):
        yield f"stations must count from 1 without gaps, not {listing(stations)}"
    if isinstance(line, SimpleLine) and line.stations and len(stations) > line.stations:
        yield f"{len(stations)} stations are used, but only {line.stations} are allowed"
    if isinstance(line, SkilledLine):
        return
    limit = getattr(line, "max_workers", 1)
    for number, items in stations.items():
        if (crew := len({item.worker for item in items})) > limit:
            yield f"station {number} has {crew} workers, but the limit is {limit}"
        if any(item.helper for item in items):
            yield f"station {number} has a helper, but a {line.problem} line has none"


def _within_cycle(line: Line, spans: Spans) -> Iterator[str]:
    cycle = None if getattr(line, "stations", None) else millionths(line.cycle)
    for task, (start, end) in spans.items():
        if start < 0:
            yield f"task {task} starts before the cycle does"
        if cycle is not None and end > cycle:
            yield f"task {task} ends at {from_millionths(end)}, past the cycle time {line.cycle}"


def _precedence(line: Line, balance: Balance, spans: Spans) -> Iterator[str]:
    station = {item.task: item.station for item in balance.assignments}
    ids = line.graph.ids
    for first, second in line.graph.arcs:
        before, after = ids[first], ids[second]
        if (station[before], spans[before][1]) > (station[after], spans[after][0]):
            yield f"task {after} starts before its predecessor {before} is done"


def _no_overlap(line: Line, balance: Balance, spans: Spans) -> Iterator[str]:
    # At a skilled station the tasks run one after another, however many workers stand there.
    serial = isinstance(line, SkilledLine)
    queues = defaultdict(list)
    for item in balance.assignments:
        queues[item.station, None if serial else item.worker].append(item.task)
    for (station, _), tasks in queues.items():
        for first, second in pairwise(sorted(tasks, key=spans.__getitem__)):
            if spans[first][1] > spans[second][0]:
                yield f"tasks {first} and {second} overlap at station {station}"


def _model_loads(line: MixedModelLine, stations: Stations) -> Iterator[str]:
    for number, items in stations.items():
        rows = [line.times[line.graph.index[item.task]] for item in items]
        for model, times in zip(line.models, zip(*rows, strict=True), strict=True):
            if (load := sum(map(millionths, times))) > millionths(line.cycle):
                yield (
                    f"model {model} needs {from_millionths(load)} at station {number}, "
                    f"more than the cycle time {line.cycle}"
                )


def _staffing(line: SkilledLine, stations: Stations) -> Iterable[str]:
    skills = {worker.id: worker.skills for worker in line.workers}
    posts: dict[int | str, set[int]] = defaultdict(set)
    for number, items in stations.items():
        if (held := len(items) + sum(item.helper for item in items)) > line.places:
            yield f"station {number} has {held} tasks and helpers, but the limit is {line.places}"
        for item in items:
            posts[item.worker].add(number)
            if item.worker not in skills:
                yield f"task {item.task} is given to an unknown worker, {item.worker!r}"
            elif item.task not in skills[str(item.worker)]:
                yield f"worker {item.worker} lacks the skill for task {item.task}"
    for worker, numbers in posts.items():
        if len(numbers) > 1:
            yield f"worker {worker} stands at stations {listing(sorted(numbers))}"
