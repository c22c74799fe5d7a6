"""Who does each task, at which station and in what order; and what that costs."""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.crews.workload import Workload
from workbench.search.kernels.arcs import TASK, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import fill

#: A worker's time without waiting, their highest pay, and the highest without that task.
WORK, PAY, NEXT_PAY = range(3)


class Seating(NamedTuple):
    """`queues[s]` lists station s's tasks in an order that respects precedence."""

    station: np.ndarray
    worker: np.ndarray
    queues: np.ndarray
    lengths: np.ndarray
    costs: np.ndarray
    overtimes: np.ndarray
    #: By station, the part of its overtime that is not explained by its workers' `WORK`.
    delays: np.ndarray
    #: `WORK`, `PAY` and `NEXT_PAY`, by station and worker.
    totals: np.ndarray


class Scratch(NamedTuple):
    ends: np.ndarray
    free_at: np.ndarray
    pay: np.ndarray
    marks: np.ndarray
    saved: np.ndarray


def new_scratch(tasks: int, crew: int) -> Scratch:
    return Scratch(
        ends=np.zeros(tasks, np.int64),
        free_at=np.zeros(crew, np.int64),
        pay=np.zeros(crew, np.int64),
        marks=np.zeros(tasks, np.int64),
        saved=np.zeros((2, tasks), TASK),
    )


def new_seating(seats: Schedule, order: np.ndarray, stations: int, crew: int) -> Seating:
    """Queue each station's tasks as they come in `order`. The stations are not yet timed."""
    tasks = len(order)
    lengths = np.bincount(seats.station, minlength=stations)
    queues = np.empty((stations, tasks + 1), TASK)
    rows = seats.station[order]
    by_station = np.argsort(rows, kind="stable")
    places = np.arange(tasks) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    queues[rows[by_station], places] = order[by_station]
    return Seating(
        station=seats.station.copy(),
        worker=seats.worker.copy(),
        queues=queues,
        lengths=lengths,
        costs=np.zeros_like(lengths),
        overtimes=np.zeros_like(lengths),
        delays=np.zeros_like(lengths),
        totals=np.zeros((stations, crew, 3), np.int64),
    )


@step
def remove(seating: Seating, task: int) -> int:
    """Take a task out of its queue, and return the place that it had."""
    station = seating.station[task]
    queue = seating.queues[station]
    kept = 0
    place = 0
    for position in range(seating.lengths[station]):
        place = position if queue[position] == task else place
        queue[kept] = queue[position]
        kept += int(queue[position] != task)
    seating.lengths[station] = kept
    return place


@step
def insert(
    load: Workload, seating: Seating, scratch: Scratch, task: int, seat: tuple[int, int], place: int
) -> None:
    """Put a task as near to `place` as its predecessors and successors at the station allow."""
    station, worker = seat
    marks = scratch.marks
    queue = seating.queues[station]
    length = seating.lengths[station]
    for position in range(length):
        marks[queue[position]] = position
    place = min(place, length)
    for arc in outgoing(load.forwards, task):
        other = load.forwards.successors[arc]
        place = min(place, marks[other] if seating.station[other] == station else length)
    for arc in outgoing(load.backwards, task):
        other = load.backwards.successors[arc]
        place = max(place, marks[other] + 1 if seating.station[other] == station else 0)
    for position in range(length, place, -1):
        queue[position] = queue[position - 1]
    queue[place] = task
    seating.lengths[station] = length + 1
    seating.station[task] = station
    seating.worker[task] = worker


@step
def crew_size(seating: Seating, scratch: Scratch, station: int) -> int:
    present = scratch.pay
    fill(present, 0)
    for task in seating.queues[station, : seating.lengths[station]]:
        present[seating.worker[task]] = 1
    crew = 0
    for here in present:
        crew += here
    return crew


@step
def time_station(
    load: Workload, seating: Seating, scratch: Scratch, station: int, times: np.ndarray
) -> tuple[int, int]:
    """Start each task as early as it can; return the station's cost and its workers' overtime."""
    fill(scratch.free_at, 0)
    fill(scratch.pay, 0)
    for task in seating.queues[station, : seating.lengths[station]]:
        worker = np.uint64(seating.worker[task])
        start = scratch.free_at[worker]
        for arc in outgoing(load.backwards, task):
            other = load.backwards.successors[arc]
            start = max(start, scratch.ends[other] * (seating.station[other] == station))
        scratch.ends[task] = scratch.free_at[worker] = start + times[task]
        scratch.pay[worker] = max(scratch.pay[worker], load.pay[task])
    cost = load.station_cost * (seating.lengths[station] > 0)
    overtime = 0
    for member in range(len(scratch.free_at)):
        cost += scratch.pay[member]
        overtime += max(0, scratch.free_at[member] - load.cycle)
    return cost, overtime


@step
def settle(load: Workload, seating: Seating, station: int, timed: tuple[int, int]) -> None:
    """Record a station's cost and overtime, and bring its workers' totals up to date."""
    totals = seating.totals[station]
    for worker in range(len(totals)):
        totals[worker, WORK] = totals[worker, PAY] = totals[worker, NEXT_PAY] = 0
    for task in seating.queues[station, : seating.lengths[station]]:
        own = totals[np.uint64(seating.worker[task])]
        own[WORK] += load.times[0, task]
        own[NEXT_PAY] = max(own[NEXT_PAY], min(own[PAY], load.pay[task]))
        own[PAY] = max(own[PAY], load.pay[task])
    cost, overtime = timed
    delay = overtime
    for worker in range(len(totals)):
        delay -= max(0, totals[worker, WORK] - load.cycle)
    seating.costs[station] = cost
    seating.overtimes[station] = overtime
    seating.delays[station] = delay


@step
def exchange(load: Workload, totals: np.ndarray, leaving: int, coming: int) -> tuple[int, int]:
    """Return how a worker's pay, and their work beyond the cycle, would rise. -1 is no task."""
    work = totals[WORK]
    pay = totals[PAY]
    if leaving >= 0:
        work -= load.times[0, leaving]
        pay = totals[NEXT_PAY] if load.pay[leaving] == pay else pay
    if coming >= 0:
        work += load.times[0, coming]
        pay = max(pay, load.pay[coming])
    return pay - totals[PAY], max(work, load.cycle) - max(totals[WORK], load.cycle)
