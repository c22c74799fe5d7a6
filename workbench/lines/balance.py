"""A balance: who does each task, where and when."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.line import Line
from workbench.lines.problems import times_by_model
from workbench.lines.quantities import Number, from_millionths, millionths


class Assignment(NamedTuple):
    """Stations count from 1 and `start` from the start of the station's cycle.

    `worker` counts from 1 within the station, or is a skilled worker's id.
    """

    task: str
    station: int
    worker: int | str = 1
    start: Number = 0
    helper: bool = False


@dataclass(frozen=True)
class Balance:
    """One assignment a task. Only `check` says whether it is valid."""

    assignments: tuple[Assignment, ...]

    def by_station(self) -> dict[int, list[Assignment]]:
        """Group the assignments by station, each group in order of start."""
        stations = defaultdict(list)
        for item in sorted(self.assignments, key=lambda item: (item.station, item.start)):
            stations[item.station].append(item)
        return dict(stations)


def serial_balance(line: Line, stations: Iterable[Iterable[int]]) -> Balance:
    """Give each station one worker, who does its tasks (by position) in a feasible order.

    On a mixed-model line, `start` is the latest start of the task among the models.
    """
    rows = times_by_model(line)
    rank = {task: position for position, task in enumerate(line.graph.order)}
    assignments = []
    for number, tasks in enumerate(filter(None, map(list, stations)), 1):
        clocks = [0] * len(rows[0])
        for task in sorted(tasks, key=rank.__getitem__):
            start = from_millionths(max(clocks))
            assignments.append(Assignment(line.graph.ids[task], number, 1, start))
            clocks = [now + millionths(time) for now, time in zip(clocks, rows[task], strict=True)]
    return Balance(tuple(assignments))


def as_balance(line: Line, answer: Any) -> Balance:
    """Accept a result, a balance, assignments (tuples or dicts), or each station's task ids."""
    answer = getattr(answer, "balance", answer)
    if isinstance(answer, Balance):
        answer = answer.assignments
    if isinstance(answer, Mapping):
        answer = answer.get("assignments", answer.get("stations"))
    if not isinstance(answer, list | tuple):
        raise InputError(
            "a balance must be a list of assignments, or a list of each station's task ids, "
            f"not {listing([repr(answer)])}"
        )
    if all(isinstance(item, Assignment | Mapping) for item in answer):
        return Balance(tuple(map(_assignment, answer)))
    if not all(isinstance(item, list | tuple) for item in answer):
        raise InputError("each station must be a list of task ids")
    index = line.graph.index
    if strangers := [task for tasks in answer for task in tasks if str(task) not in index]:
        raise InputError(f"unknown task in the balance: {listing(strangers)}")
    return serial_balance(line, [[index[str(task)] for task in tasks] for tasks in answer])


def _assignment(item: Assignment | Mapping[str, Any]) -> Assignment:
    if isinstance(item, Mapping):
        refuse_unknown("assignment key", item, Assignment._fields)
        if "task" not in item or "station" not in item:
            raise InputError("each assignment needs a task and a station")
        item = Assignment(**item)
    worker = item.worker if isinstance(item.worker, str) else int(_number(item, "worker", True))
    station, start = int(_number(item, "station", True)), _number(item, "start", False)
    return Assignment(str(item.task), station, worker, start, bool(item.helper))


def _number(item: Assignment, name: str, whole: bool) -> Number:
    value = getattr(item, name)
    if not isinstance(value, Real) or not isfinite(value) or (whole and value % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"the {name} of task {item.task} must be {kind}, not {value!r}")
    return from_millionths(millionths(float(value)))
