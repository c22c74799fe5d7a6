"""Building a balance station by station, each with a crew that shrinks while it stands idle.

This is Roshani and Giglio's (2020) starting heuristic, and the decoder of the annealing.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule, earliest_free, empty_schedule
from workbench.problems.multi_manned.arrays import Arrays
from workbench.search.kernels.arcs import TASK, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import copy, fill
from workbench.search.kernels.random_numbers import below, uniform


class Crew(NamedTuple):
    """When each worker of one station is free, and the highest pay among their tasks."""

    free_at: np.ndarray
    pay: np.ndarray


class Builder(NamedTuple):
    """With `roulette`, tasks are drawn in proportion to `weights`; else the heaviest is taken."""

    roulette: bool
    idle_limit: float
    weights: np.ndarray
    waiting: np.ndarray
    release: np.ndarray
    ready: np.ndarray
    candidates: np.ndarray
    placed: np.ndarray
    crew: Crew
    schedule: Schedule


def new_crew(line: Arrays) -> Crew:
    return Crew(np.zeros(line.crew, np.int64), np.zeros(line.crew, np.int64))


def new_builder(line: Arrays, weights: np.ndarray, roulette: bool, idle_share: float) -> Builder:
    """The idle time allowed is the paper's, that of a balance with the fewest workers conceivable.

    It is raised to `idle_share` of the cycle if that is more.
    """
    tasks = len(line.times)
    work = int(line.times.sum())
    workers = max(1, -(-work // line.cycle))
    return Builder(
        roulette,
        max(line.cycle - work / workers, idle_share * line.cycle),
        weights.astype(float),
        np.zeros(tasks, TASK),
        np.zeros(tasks, np.int64),
        ready=np.zeros(tasks + 1, TASK),
        candidates=np.zeros(tasks, TASK),
        placed=np.zeros(tasks, TASK),
        crew=new_crew(line),
        schedule=empty_schedule(tasks),
    )


@step
def give_to_earliest(
    line: Arrays, crew: Crew, size: int, task: int, release: int, random: np.ndarray
) -> tuple[int, int]:
    """Give a task to the worker who can start it first, ties at random; return who and when."""
    start = max(release, earliest_free(crew.free_at, size))
    equals = 0
    for worker in range(size):
        equals += crew.free_at[worker] <= start
    pick = below(random, equals) if equals > 1 else 0
    for worker in range(size):
        pick -= crew.free_at[worker] <= start
        if pick < 0:
            break
    crew.free_at[worker] = start + line.times[task]
    crew.pay[worker] = max(crew.pay[worker], line.pay[task])
    return worker, start


@step
def station_cost(line: Arrays, crew: Crew) -> int:
    cost = line.station_cost
    for pay in crew.pay:
        cost += pay
    return cost


@step
def build(line: Arrays, builder: Builder, leniency: float, random: np.ndarray) -> int:
    """Build a balance into `builder.schedule`, and return its cost.

    A crew that idles too much is kept all the same with probability `leniency`.
    """
    copy(line.arcs.in_degree, builder.waiting)
    fill(builder.release, 0)
    ready = cost = station = 0
    for task in range(len(line.times)):
        builder.ready[ready] = task
        ready += int(builder.waiting[task] == 0)
    while ready:
        for size in range(line.crew, 0, -1):
            placed, left, work = _try_crew(line, builder, station, size, ready, random)
            if size == 1 or line.cycle - work / size <= builder.idle_limit:
                break
            if uniform(random) < leniency:
                break
            for undone in builder.placed[:placed]:
                for arc in outgoing(line.arcs, undone):
                    successor = line.arcs.successors[arc]
                    builder.waiting[successor] += 1
                    builder.release[successor] = 0
        for done in builder.placed[:placed]:
            for arc in outgoing(line.arcs, done):
                successor = line.arcs.successors[arc]
                builder.release[successor] = 0
        copy(builder.candidates[:left], builder.ready)
        cost = cost + station_cost(line, builder.crew)
        station = station + 1
        ready = left
    return cost


@step
def _try_crew(
    line: Arrays, builder: Builder, station: int, size: int, ready: int, random: np.ndarray
) -> tuple[int, int, int]:
    """Fill a station; return the tasks placed, those still ready, and the work."""
    candidates = builder.candidates
    schedule = builder.schedule
    copy(builder.ready[:ready], candidates)
    fill(builder.crew.free_at, 0)
    fill(builder.crew.pay, 0)
    placed = work = 0
    while True:
        pick = _pick(line, builder, ready, earliest_free(builder.crew.free_at, size), random)
        if pick < 0:
            break
        task = candidates[pick]
        ready = ready - 1
        candidates[pick] = candidates[ready]
        worker, start = give_to_earliest(
            line, builder.crew, size, task, builder.release[task], random
        )
        schedule.station[task] = station
        schedule.worker[task] = worker
        schedule.start[task] = start
        builder.placed[placed] = task
        placed = placed + 1
        work = work + line.times[task]
        for arc in outgoing(line.arcs, task):
            successor = line.arcs.successors[arc]
            builder.waiting[successor] -= 1
            builder.release[successor] = max(builder.release[successor], start + line.times[task])
            if builder.waiting[successor] == 0:
                candidates[ready] = successor
                ready += 1
    return placed, ready, work


@step
def _pick(line: Arrays, builder: Builder, ready: int, earliest: int, random: np.ndarray) -> int:
    pick = -1
    weighed = 0.0
    for position in range(ready):
        task = builder.candidates[position]
        if max(builder.release[task], earliest) + line.times[task] > line.cycle:
            continue
        weight = builder.weights[task]
        if builder.roulette:  # Keeping each with its share of the sum so far spins the wheel.
            weighed += weight
            if pick < 0 or uniform(random) * weighed < weight:
                pick = position
        elif pick < 0 or weight > weighed:
            pick = position
            weighed = weight
    return pick
