"""Multi-manned and crowded lines in one form, and the bounds on their stations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.crews.schedule import Schedule
from workbench.search.kernels.arcs import Arcs, arcs_of, positional_weights


class CrewInstance(NamedTuple):
    """`times` has one row for each crew size. A worker costs the highest `pay` of their tasks."""

    forwards: Arcs
    backwards: Arcs
    times: np.ndarray
    pay: np.ndarray
    station_cost: int
    cycle: int


def new_instance(
    graph: Graph, times: np.ndarray, pay: np.ndarray, station_cost: int, cycle: int
) -> CrewInstance:
    return CrewInstance(arcs_of(graph), arcs_of(graph.reversed), times, pay, station_cost, cycle)


def schedule_cost(instance: CrewInstance, schedule: Schedule) -> int:
    workers = np.unique(
        schedule.station * len(instance.pay) + schedule.worker, return_inverse=True
    )[1]
    pay = np.zeros(workers.max() + 1, np.int64)
    np.maximum.at(pay, workers, instance.pay)
    return int(pay.sum()) + instance.station_cost * len(np.unique(schedule.station))


def earliest_stations(graph: Graph, instance: CrewInstance) -> np.ndarray:
    """Return the first station, from 0, that each task can have.

    A task waits for its predecessors and cannot straddle two stations, and the work before it
    cannot be done faster than by full crews.
    """
    times = instance.times[0].tolist()
    by_work = (positional_weights(graph.reversed, times) - 1) // (
        instance.cycle * len(instance.times)
    )
    return earliest_starts(graph, times, instance.cycle, np.maximum(by_work, 0))[0]


def earliest_starts(
    graph: Graph, times: list[int], cycle: int, lowest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each task's first station, given the `lowest` allowed, and its first start there."""
    ends = [(station, 0) for station in lowest.tolist()]
    for task in graph.order:
        station, start = max([ends[task], *(ends[other] for other in graph.predecessors[task])])
        fits = start + times[task] <= cycle
        ends[task] = (station, start + times[task]) if fits else (station + 1, times[task])
    stations, finishes = np.array(ends).T.copy()
    return stations, finishes - times


def longest_chains(
    graph: Graph, times: np.ndarray, each_task: Callable[[], None] = lambda: None
) -> np.ndarray:
    """Return the longest chain from each task (column) to each (row); negative if there is none."""
    chains = np.empty((len(graph), len(graph)), np.int64)
    for task in graph.order:
        each_task()
        chains[task] = -(2**60)
        for other in graph.predecessors[task]:
            np.maximum(chains[task], chains[other] + times[task], out=chains[task])
        chains[task, task] = times[task]
    return chains


class Windows:
    """How many stations must come before, and after, each task's."""

    def __init__(self, graph: Graph, instance: CrewInstance) -> None:
        self.before = earliest_stations(graph, instance)
        self.after = earliest_stations(graph.reversed, instance)
        by_work = -(-int(instance.times[0].sum()) // (instance.cycle * len(instance.times)))
        self.fewest_stations = max(int((self.before + self.after).max()) + 1, by_work)

    def of(self, task: int, stations: int) -> range:
        return range(int(self.before[task]), stations - int(self.after[task]))
