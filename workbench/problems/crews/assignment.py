"""Who does each task, at which station and in what order; and what that costs."""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.instance import CrewInstance
from workbench.problems.crews.schedule import Schedule
from workbench.search.kernels.arcs import TASK, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import fill

#: A worker's time without waiting, their highest pay, and the highest without that task.
WORK, PAY, NEXT_PAY = range(3)


class TaskAssignment(NamedTuple):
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


def new_assignment(
    schedule: Schedule, order: np.ndarray, stations: int, crew: int
) -> TaskAssignment:
    """Queue each station's tasks as they come in `order`. The stations are not yet timed."""
    tasks = len(order)
    lengths = np.bincount(schedule.station, minlength=stations)
    queues = np.empty((stations, tasks + 1), TASK)
    rows = schedule.station[order]
    by_station = np.argsort(rows, kind="stable")
    places = np.arange(tasks) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    queues[rows[by_station], places] = order[by_station]
    return TaskAssignment(
        station=schedule.station.copy(),
        worker=schedule.worker.copy(),
        queues=queues,
        lengths=lengths,
        costs=np.zeros_like(lengths),
        overtimes=np.zeros_like(lengths),
        delays=np.zeros_like(lengths),
        totals=np.zeros((stations, crew, 3), np.int64),
    )


@step
def remove(assignment: TaskAssignment, task: int) -> int:
    """Take a task out of its queue, and return the place that it had."""
    station = assignment.station[task]
    queue = assignment.queues[station]
    kept = 0
    place = 0
    for position in range(assignment.lengths[station]):
        place = position if queue[position] == task else place
        queue[kept] = queue[position]
        kept += int(queue[position] != task)
    assignment.lengths[station] = kept
    return place


@step
def insert(
    instance: CrewInstance,
    assignment: TaskAssignment,
    scratch: Scratch,
    task: int,
    where: tuple[int, int],
    place: int,
) -> None:
    """Put a task as near to `place` as its predecessors and successors at the station allow."""
    station, worker = where
    marks = scratch.marks
    queue = assignment.queues[station]
    length = assignment.lengths[station]
    for position in range(length):
        marks[queue[position]] = position
    place = min(place, length)
    for arc in outgoing(instance.forwards, task):
        other = instance.forwards.successors[arc]
        place = min(place, marks[other] if assignment.station[other] == station else length)
    for arc in outgoing(instance.backwards, task):
        other = instance.backwards.successors[arc]
        place = max(place, marks[other] + 1 if assignment.station[other] == station else 0)
    for position in range(length, place, -1):
        queue[position] = queue[position - 1]
    queue[place] = task
    assignment.lengths[station] = length + 1
    assignment.station[task] = station
    assignment.worker[task] = worker


@step
def crew_size(assignment: TaskAssignment, scratch: Scratch, station: int) -> int:
    present = scratch.pay
    fill(present, 0)
    for task in assignment.queues[station, : assignment.lengths[station]]:
        present[assignment.worker[task]] = 1
    crew = 0
    for here in present:
        crew += here
    return crew


@step
def time_station(
    instance: CrewInstance,
    assignment: TaskAssignment,
    scratch: Scratch,
    station: int,
    times: np.ndarray,
) -> tuple[int, int]:
    """Start each task as early as it can; return the station's cost and its workers' overtime."""
    fill(scratch.free_at, 0)
    fill(scratch.pay, 0)
    for task in assignment.queues[station, : assignment.lengths[station]]:
        worker = np.uint64(assignment.worker[task])
        start = scratch.free_at[worker]
        for arc in outgoing(instance.backwards, task):
            other = instance.backwards.successors[arc]
            start = max(start, scratch.ends[other] * (assignment.station[other] == station))
        scratch.ends[task] = scratch.free_at[worker] = start + times[task]
        scratch.pay[worker] = max(scratch.pay[worker], instance.pay[task])
    cost = instance.station_cost * (assignment.lengths[station] > 0)
    overtime = 0
    for member in range(len(scratch.free_at)):
        cost += scratch.pay[member]
        overtime += max(0, scratch.free_at[member] - instance.cycle)
    return cost, overtime


@step
def settle(
    instance: CrewInstance, assignment: TaskAssignment, station: int, timed: tuple[int, int]
) -> None:
    """Record a station's cost and overtime, and bring its workers' totals up to date."""
    totals = assignment.totals[station]
    for worker in range(len(totals)):
        totals[worker, WORK] = totals[worker, PAY] = totals[worker, NEXT_PAY] = 0
    for task in assignment.queues[station, : assignment.lengths[station]]:
        own = totals[np.uint64(assignment.worker[task])]
        own[WORK] += instance.times[0, task]
        own[NEXT_PAY] = max(own[NEXT_PAY], min(own[PAY], instance.pay[task]))
        own[PAY] = max(own[PAY], instance.pay[task])
    cost, overtime = timed
    delay = overtime
    for worker in range(len(totals)):
        delay -= max(0, totals[worker, WORK] - instance.cycle)
    assignment.costs[station] = cost
    assignment.overtimes[station] = overtime
    assignment.delays[station] = delay


@step
def exchange(
    instance: CrewInstance, totals: np.ndarray, leaving: int, coming: int
) -> tuple[int, int]:
    """Return how a worker's pay, and their work beyond the cycle, would rise. -1 is no task."""
    work = totals[WORK]
    pay = totals[PAY]
    if leaving >= 0:
        work -= instance.times[0, leaving]
        pay = totals[NEXT_PAY] if instance.pay[leaving] == pay else pay
    if coming >= 0:
        work += instance.times[0, coming]
        pay = max(pay, instance.pay[coming])
    return pay - totals[PAY], max(work, instance.cycle) - max(totals[WORK], instance.cycle)
