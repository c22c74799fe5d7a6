"""Simulated annealing over who does each task, at which station and in what order.

A move reseats one task or exchanges two, and times only the stations that it touches. Workers may
run past the cycle, at a price that rises for as long as anyone does.
"""

from math import log
from typing import NamedTuple

import numpy as np

from workbench.solvers.arcs import outgoing
from workbench.solvers.compiled import kernel, step
from workbench.solvers.crews.schedule import Schedule
from workbench.solvers.crews.workload import Workload
from workbench.solvers.draws import below, uniform
from workbench.solvers.permutations import copy, fill

_ROUND = 256


class Seating(NamedTuple):
    """`queues[s]` lists station s's tasks in an order that respects precedence."""

    station: np.ndarray
    worker: np.ndarray
    queues: np.ndarray
    lengths: np.ndarray
    costs: np.ndarray
    overtimes: np.ndarray


class Scratch(NamedTuple):
    ends: np.ndarray
    free_at: np.ndarray
    pay: np.ndarray
    marks: np.ndarray
    saved: np.ndarray


class Cooling(NamedTuple):
    """Temperatures are in units of cost, and `price` is that of one tick of overtime."""

    moves: int
    first_temperature: float
    last_temperature: float
    price: float
    #: Stop as soon as a line this cheap is found.
    goal: int


class Run(NamedTuple):
    load: Workload
    crew_matters: bool
    seating: Seating
    scratch: Scratch
    best: Schedule
    random: np.ndarray
    halt: np.ndarray


@kernel
def anneal(run: Run, cooling: Cooling) -> tuple[int, int]:
    """Return the moves made, and the cost of the valid line left in `run.best`, or -1."""
    seating, best, price, made = run.seating, -1, cooling.price, 0
    cost = overtime = 0
    for station in range(len(seating.lengths)):
        seating.costs[station], seating.overtimes[station] = _time_station(run, station)
        cost, overtime = cost + seating.costs[station], overtime + seating.overtimes[station]
    fall = cooling.last_temperature / cooling.first_temperature
    drift = 1 + min(0.1, 40 * _ROUND / max(1, cooling.moves))
    while made < cooling.moves and not run.halt[0] and not 0 <= best <= cooling.goal:
        temperature = cooling.first_temperature * fall ** (made / cooling.moves)
        for _ in range(_ROUND):
            allowance = -temperature * log(1 - uniform(run.random))
            dearer, later = _try_move(run, price, allowance)
            cost, overtime = cost + dearer, overtime + later
            if overtime == 0 and (best < 0 or cost < best):
                best = cost
                _keep_best(run)
        made += _ROUND
        price = (
            min(price * drift, 1e3 * cooling.price)
            if overtime
            else max(price / drift, cooling.price)
        )
    return made, best


@step
def _try_move(run: Run, price: float, allowance: float) -> tuple[int, int]:
    """Make a random move if it costs no more than `allowance`; return the changes made."""
    seating, random = run.seating, run.random
    task = below(random, len(seating.station))
    first, last = _window(run, task)
    home, seat = seating.station[task], seating.worker[task]
    target = max(first, home - 2) + below(random, min(last, home + 2) - max(first, home - 2) + 1)
    if uniform(random) < 0.3:
        target = first + below(random, last - first + 1)
    partner, place = -1, below(random, seating.lengths[target] + 1)
    worker = below(random, len(run.scratch.free_at))
    if place < seating.lengths[target] and uniform(random) < 0.9:
        neighbour = seating.queues[target, place]
        worker = seating.worker[neighbour]
        if neighbour != task and uniform(random) < 0.5:
            partner = neighbour
    if partner >= 0 and target != home and not _may_swap(run, task, partner):
        return 0, 0
    sizes = seating.lengths[home], seating.lengths[target]
    copy(seating.queues[home, : sizes[0]], run.scratch.saved[0])
    copy(seating.queues[target, : sizes[1]], run.scratch.saved[1])
    vacated = _remove(seating, task)
    _insert(run, task, target, worker, place)
    if partner >= 0:
        _remove(seating, partner)
        _insert(run, partner, home, seat, vacated)
    new = _time_station(run, target)
    old = (
        _time_station(run, home)
        if target != home
        else (seating.costs[home], seating.overtimes[home])
    )
    dearer = new[0] - seating.costs[target] + old[0] - seating.costs[home]
    later = new[1] - seating.overtimes[target] + old[1] - seating.overtimes[home]
    if dearer + price * later <= allowance:
        seating.costs[home], seating.overtimes[home] = old
        seating.costs[target], seating.overtimes[target] = new
        return dearer, later
    seating.lengths[home], seating.lengths[target] = sizes
    copy(run.scratch.saved[0, : sizes[0]], seating.queues[home])
    copy(run.scratch.saved[1, : sizes[1]], seating.queues[target])
    seating.station[task], seating.worker[task] = home, seat
    if partner >= 0:
        seating.station[partner], seating.worker[partner] = target, worker
    return 0, 0


@step
def _window(run: Run, task: int) -> tuple[int, int]:
    load, station = run.load, run.seating.station
    first, last = 0, len(run.seating.lengths) - 1
    for arc in outgoing(load.backwards, task):
        first = max(first, station[load.backwards.successors[arc]])
    for arc in outgoing(load.forwards, task):
        last = min(last, station[load.forwards.successors[arc]])
    return first, last


@step
def _remove(seating: Seating, task: int) -> int:
    station = seating.station[task]
    queue, kept, place = seating.queues[station], 0, 0
    for position in range(seating.lengths[station]):
        place = position if queue[position] == task else place
        queue[kept], kept = queue[position], kept + int(queue[position] != task)
    seating.lengths[station] = kept
    return place


@step
def _insert(run: Run, task: int, station: int, worker: int, place: int) -> None:
    """Put a task as near to `place` as its predecessors and successors at the station allow."""
    load, seating, marks = run.load, run.seating, run.scratch.marks
    queue, length = seating.queues[station], seating.lengths[station]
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
    queue[place], seating.lengths[station] = task, length + 1
    seating.station[task], seating.worker[task] = station, worker


@step
def _may_swap(run: Run, task: int, partner: int) -> bool:
    station = run.seating.station
    home, station[task] = station[task], station[partner]
    first, last = _window(run, partner)
    station[task] = home
    return first <= home <= last


@step
def _crew_times(run: Run, station: int) -> int:
    """Return the row of the task times that holds at a station."""
    if not run.crew_matters:
        return 0
    seating, present = run.seating, run.scratch.pay
    fill(present, 0)
    for task in seating.queues[station, : seating.lengths[station]]:
        present[seating.worker[task]] = 1
    crew = 0
    for here in present:
        crew += here
    return max(0, crew - 1)


@step
def _time_station(run: Run, station: int) -> tuple[int, int]:
    """Start each task as early as it can; return the station's cost and its workers' overtime."""
    load, seating, scratch = run.load, run.seating, run.scratch
    times = load.times[_crew_times(run, station)]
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
    cost, overtime = load.station_cost * (seating.lengths[station] > 0), 0
    for member in range(len(scratch.free_at)):
        cost += scratch.pay[member]
        overtime += max(0, scratch.free_at[member] - load.cycle)
    return cost, overtime


@step
def _keep_best(run: Run) -> None:
    """Keep the seats, with each task's place in its queue in place of its start."""
    seating = run.seating
    copy(seating.station, run.best.station)
    copy(seating.worker, run.best.worker)
    for station in range(len(seating.lengths)):
        for position in range(seating.lengths[station]):
            run.best.start[seating.queues[station, position]] = position
