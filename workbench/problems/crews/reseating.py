"""Simulated annealing over who does each task, at which station and in what order.

A move reseats one task or exchanges two, and times only the stations that it touches. Workers may
run past the cycle, at a price that rises for as long as anyone does.
"""

from math import log
from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.crews.seating import (
    Scratch,
    Seating,
    crew_size,
    exchange,
    insert,
    remove,
    settle,
    time_station,
)
from workbench.problems.crews.station_pool import Pool, collect
from workbench.problems.crews.workload import Workload
from workbench.search.kernels.arcs import station_window
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.draws import below, uniform
from workbench.search.kernels.permutations import copy

#: Moves between two changes of the temperature and the price.
_ROUND = 256
#: Most moves stay within this many stations, where they are likeliest to fit.
_NEAR = 2
_FAR_MOVES = 0.3
#: The share of moves that join a task's neighbour's worker, and of those, that swap with it.
_JOINS = 0.9
_SWAPS = 0.5
#: A new order of one worker's tasks can only remove waiting, so few are tried where none hurts.
_IDLE_REORDERINGS = 0.15
#: A move that costs this many temperatures is too unlikely to be worth a draw.
_HOPELESS = 12
#: Over a whole run, the price of overtime can change by e to this power; in a round, by a tenth.
_PRICE_RANGE = 40
_MOST_PRICE_RISE = 1000
#: Collecting stations takes a pass through the line, so longer lines wait more rounds for it.
_TASKS_A_ROUND = 128


class Cooling(NamedTuple):
    """Temperatures are in units of cost, and `price` is that of one tick of overtime."""

    moves: int
    first_temperature: float
    last_temperature: float
    price: float
    #: Stop as soon as a line this cheap is found.
    goal: int
    #: The valid stations of lines this cheap go into the pool.
    promising: int


class Run(NamedTuple):
    load: Workload
    crew_matters: bool
    seating: Seating
    scratch: Scratch
    best: Schedule
    pool: Pool
    random: np.ndarray
    halt: np.ndarray


class _Move(NamedTuple):
    """`task` goes from its `home` and `seat` to a `place` in `target`, and `partner` comes back."""

    task: int
    home: int
    seat: int
    target: int
    worker: int
    place: int
    #: -1 if there is none.
    partner: int


@kernel
def anneal(run: Run, cooling: Cooling) -> tuple[int, int]:
    """Return the moves made, and the cost of the valid line left in `run.best`, or -1."""
    seating = run.seating
    best = -1
    price = cooling.price
    made = 0
    cost = overtime = 0
    for station in range(len(seating.lengths)):
        settle(run.load, seating, station, _timed(run, station))
        cost = cost + seating.costs[station]
        overtime = overtime + seating.overtimes[station]
    fall = cooling.last_temperature / cooling.first_temperature
    drift = 1 + min(0.1, _PRICE_RANGE * _ROUND / max(1, cooling.moves))
    between_collections = _ROUND * (1 + len(seating.station) // _TASKS_A_ROUND)
    while made < cooling.moves and not run.halt[0] and not 0 <= best <= cooling.goal:
        if made % between_collections == 0 and cost <= cooling.promising:
            collect(run.pool, seating)
        temperature = cooling.first_temperature * fall ** (made / cooling.moves)
        for _ in range(_ROUND):
            dearer, later = _try_move(run, price, temperature)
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
def _try_move(run: Run, price: float, temperature: float) -> tuple[int, int]:
    """Make a random move if the temperature allows; return the rise in cost and in overtime."""
    move = _draw_move(run)
    is_reordering = move.target == move.home and move.worker == move.seat
    is_idle = is_reordering and run.seating.delays[move.home] == 0
    if is_idle and uniform(run.random) > _IDLE_REORDERINGS:
        return 0, 0
    dearer, later = _least_rise(run.load, run.seating, move)
    least = dearer + price * later
    if least > _HOPELESS * temperature:
        return 0, 0
    allowance = -temperature * log(1 - uniform(run.random))
    if least > allowance or not _partner_may_come(run, move):
        return 0, 0
    return _make_or_undo(run, move, price, allowance)


@step
def _draw_move(run: Run) -> _Move:
    seating = run.seating
    random = run.random
    task = below(random, len(seating.station))
    first, last = _window(run, task)
    home = seating.station[task]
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
    return _Move(task, home, seating.worker[task], target, worker, place, partner)


@step
def _least_rise(load: Workload, seating: Seating, move: _Move) -> tuple[int, int]:
    """Bound the rise in cost and in overtime, as if nobody had to wait after the move.

    Six moves in seven fail on this alone, which spares them the timing of their stations.
    """
    dearer = 0
    later = -seating.delays[move.target]
    if move.target != move.home or move.worker != move.seat:
        left = exchange(load, seating.totals[move.home, move.seat], move.task, move.partner)
        joined = exchange(load, seating.totals[move.target, move.worker], move.partner, move.task)
        dearer += left[0] + joined[0]
        later += left[1] + joined[1]
    if move.target != move.home:
        later -= seating.delays[move.home]
        is_vacated = move.partner < 0 and seating.lengths[move.home] == 1
        dearer -= load.station_cost * is_vacated
    return dearer, later


@step
def _make_or_undo(run: Run, move: _Move, price: float, allowance: float) -> tuple[int, int]:
    load = run.load
    seating = run.seating
    scratch = run.scratch
    task, home, seat, target, worker, place, partner = move
    sizes = seating.lengths[home], seating.lengths[target]
    copy(seating.queues[home, : sizes[0]], scratch.saved[0])
    copy(seating.queues[target, : sizes[1]], scratch.saved[1])
    vacated = remove(seating, task)
    insert(load, seating, scratch, task, (target, worker), place)
    if partner >= 0:
        remove(seating, partner)
        insert(load, seating, scratch, partner, (home, seat), vacated)
    new = _timed(run, target)
    old = _timed(run, home) if target != home else (seating.costs[home], seating.overtimes[home])
    dearer = new[0] - seating.costs[target] + old[0] - seating.costs[home]
    later = new[1] - seating.overtimes[target] + old[1] - seating.overtimes[home]
    if dearer + price * later <= allowance:
        settle(load, seating, target, new)
        if target != home:
            settle(load, seating, home, old)
        return dearer, later
    seating.lengths[home], seating.lengths[target] = sizes
    copy(scratch.saved[0, : sizes[0]], seating.queues[home])
    copy(scratch.saved[1, : sizes[1]], seating.queues[target])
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
def _partner_may_come(run: Run, move: _Move) -> bool:
    if move.partner < 0 or move.target == move.home:
        return True
    station = run.seating.station
    station[move.task] = move.target
    first, last = _window(run, move.partner)
    station[move.task] = move.home
    return first <= move.home <= last


@step
def _timed(run: Run, station: int) -> tuple[int, int]:
    crew = crew_size(run.seating, run.scratch, station) if run.crew_matters else 1
    times = run.load.times[max(0, crew - 1)]
    return time_station(run.load, run.seating, run.scratch, station, times)


@step
def _keep_best(run: Run) -> None:
    """Keep the seats, with each task's place in its queue in place of its start."""
    seating = run.seating
    copy(seating.station, run.best.station)
    copy(seating.worker, run.best.worker)
    for station in range(len(seating.lengths)):
        for position in range(seating.lengths[station]):
            run.best.start[seating.queues[station, position]] = position
