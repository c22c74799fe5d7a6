"""Simulated annealing over who does each task, at which station and in what order.

A move reseats one task or exchanges two, and times only the stations that it touches. Workers may
run past the cycle, at a price that rises for as long as anyone does.
"""

from math import log
from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.crews.workload import Workload
from workbench.search.kernels.arcs import outgoing, station_window
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.draws import below, uniform
from workbench.search.kernels.permutations import copy, fill

#: Moves between two changes of the temperature and the price.
_ROUND = 256
#: Most moves stay within this many stations, where they are likeliest to fit.
_NEAR = 2
_FAR_MOVES = 0.3
#: The share of moves that join a task's neighbour's worker, and of those, that swap with it.
_JOINS = 0.9
_SWAPS = 0.5
#: Over a whole run, the price of overtime can change by e to this power; in a round, by a tenth.
_PRICE_RANGE = 40
_MOST_PRICE_RISE = 1000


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
    seating = run.seating
    best = -1
    price = cooling.price
    made = 0
    cost = overtime = 0
    for station in range(len(seating.lengths)):
        seating.costs[station], seating.overtimes[station] = _time_station(run, station)
        cost = cost + seating.costs[station]
        overtime = overtime + seating.overtimes[station]
    fall = cooling.last_temperature / cooling.first_temperature
    drift = 1 + min(0.1, _PRICE_RANGE * _ROUND / max(1, cooling.moves))
    while made < cooling.moves and not run.halt[0] and not 0 <= best <= cooling.goal:
        temperature = cooling.first_temperature * fall ** (made / cooling.moves)
        for _ in range(_ROUND):
            allowance = -temperature * log(1 - uniform(run.random))
            dearer, later = _try_move(run, price, allowance)
            cost = cost + dearer
            overtime = overtime + later
            if overtime == 0 and (best < 0 or cost < best):
                best = cost
                _keep_best(run)
        made += _ROUND
        if overtime:
            price = min(price * drift, _MOST_PRICE_RISE * cooling.price)
        else:
            price = max(price / drift, cooling.price)
    return made, best


@step
def _try_move(run: Run, price: float, allowance: float) -> tuple[int, int]:
    """Make a random move if it costs no more than `allowance`; return the changes made."""
    seating = run.seating
    random = run.random
    task = below(random, len(seating.station))
    first, last = _window(run, task)
    home = seating.station[task]
    seat = seating.worker[task]
    nearest = max(first, home - _NEAR)
    target = nearest + below(random, min(last, home + _NEAR) - nearest + 1)
    if uniform(random) < _FAR_MOVES:
        target = first + below(random, last - first + 1)
    partner = -1
    place = below(random, seating.lengths[target] + 1)
    worker = below(random, len(run.scratch.free_at))
    if place < seating.lengths[target] and uniform(random) < _JOINS:
        neighbour = seating.queues[target, place]
        worker = seating.worker[neighbour]
        if neighbour != task and uniform(random) < _SWAPS:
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
    seating.station[task] = home
    seating.worker[task] = seat
    if partner >= 0:
        seating.station[partner] = target
        seating.worker[partner] = worker
    return 0, 0


@step
def _window(run: Run, task: int) -> tuple[int, int]:
    load = run.load
    seating = run.seating
    count = len(seating.lengths)
    return station_window(load.forwards, load.backwards, seating.station, count, task)


@step
def _remove(seating: Seating, task: int) -> int:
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
def _insert(run: Run, task: int, station: int, worker: int, place: int) -> None:
    """Put a task as near to `place` as its predecessors and successors at the station allow."""
    load = run.load
    seating = run.seating
    marks = run.scratch.marks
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
def _may_swap(run: Run, task: int, partner: int) -> bool:
    station = run.seating.station
    home = station[task]
    station[task] = station[partner]
    first, last = _window(run, partner)
    station[task] = home
    return first <= home <= last


@step
def _crew_times(run: Run, station: int) -> int:
    """Return the row of the task times that holds at a station."""
    if not run.crew_matters:
        return 0
    seating = run.seating
    present = run.scratch.pay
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
    load = run.load
    seating = run.seating
    scratch = run.scratch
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
    cost = load.station_cost * (seating.lengths[station] > 0)
    overtime = 0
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
