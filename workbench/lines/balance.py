"""A balance: who does each task, where and when."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.graph import Graph
from workbench.lines.quantities import Number, from_millionths, millionths

if TYPE_CHECKING:
    from workbench.lines.line import Line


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

    @property
    def stations(self) -> int:
        return max((item.station for item in self.assignments), default=0)

    def by_station(self) -> dict[int, list[Assignment]]:
        """Group the assignments by station, each group in order of start."""
        stations = defaultdict(list)
        for item in sorted(self.assignments, key=lambda item: (item.station, item.start)):
            stations[item.station].append(item)
        return dict(stations)


def back_to_back(
    graph: Graph, stations: Sequence[Sequence[int]], times: Sequence[Sequence[Number]]
) -> Balance:
    """Give each station one worker, who does its tasks as listed, as far as precedence allows.

    A task has one time a model, and its `start` is the latest among the models.
    """
    listed = {
        task: place for place, task in enumerate(task for tasks in stations for task in tasks)
    }
    order = graph.order_by([listed.get(task, -1) for task in range(len(graph))])
    rank = {task: position for position, task in enumerate(order)}
    assignments = []
    for number, tasks in enumerate(filter(len, stations), 1):
        clocks = [0] * len(times[0])
        for task in sorted(tasks, key=rank.__getitem__):
            assignments.append(Assignment(graph.ids[task], number, 1, from_millionths(max(clocks))))
            clocks = [now + millionths(time) for now, time in zip(clocks, times[task], strict=True)]
    return Balance(tuple(assignments))


def as_balance(line: "Line", answer: Any) -> Balance:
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
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in answer):
        return Balance(tuple(_assignment(line.assignment, item) for item in answer))
    if not all(isinstance(item, list | tuple) for item in answer):
        raise InputError("each station must be a list of task ids")
    index = line.graph.index
    if strangers := [task for tasks in answer for task in tasks if str(task) not in index]:
        raise InputError(f"unknown task in the balance: {listing(strangers)}")
    return line.arrange([[index[str(task)] for task in tasks] for tasks in answer])


def _assignment(kind: Any, given: Any) -> Assignment:
    values = given if isinstance(given, Mapping) else given._asdict()
    refuse_unknown("assignment key", values, kind._fields)
    needed = [name for name in kind._fields if name not in kind._field_defaults]
    if any(name not in values for name in needed):
        raise InputError(f"each assignment needs a {' and a '.join(needed)}")
    item = kind(**values)
    return item._replace(
        task=str(item.task),
        station=int(_number(item, "station", whole=True)),
        worker=item.worker
        if isinstance(item.worker, str)
        else int(_number(item, "worker", whole=True)),
        start=_number(item, "start", whole=False),
        helper=bool(item.helper),
    )


def _number(item: Assignment, name: str, whole: bool) -> Number:
    value = getattr(item, name)
    if not isinstance(value, Real) or not isfinite(value) or (whole and value % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"the {name} of task {item.task} must be {kind}, not {value!r}")
    return from_millionths(millionths(float(value)))
