"""A balance: who does each task, where and when."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, Protocol

from workbench.lines.graph import Graph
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

    @cached_property
    def stations(self) -> int:
        return max([item.station for item in self.assignments], default=0)

    @property
    def idle_stations(self) -> list[int]:
        """The stations without a task that come before the last one with a task."""
        used = {item.station for item in self.assignments}
        return [number for number in range(1, self.stations) if number not in used]

    @property
    def names_its_workers(self) -> bool:
        """Whether it says more of its workers than that each station has one."""
        return any(item.worker != 1 for item in self.assignments)

    def in_order(self) -> list[Assignment]:
        """Return the assignments by station, and within a station by start."""
        return sorted(self.assignments, key=attrgetter("station", "start"))

    def by_station(self) -> dict[int, list[Assignment]]:
        """Group the assignments by station, each group in order of start."""
        stations = defaultdict(list)
        for item in self.in_order():
            stations[item.station].append(item)
        return dict(stations)


class HasBalance(Protocol):
    """A result."""

    @property
    def balance(self) -> Balance | None: ...


#: A balance in any form that `check` takes. A DataFrame of assignments is accepted too.
BalanceLike = (
    Balance
    | HasBalance
    | Sequence[Sequence[object] | Mapping[str, object]]
    | Mapping[str, object]
    | Mapping[int, Sequence[str]]
)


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
