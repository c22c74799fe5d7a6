"""Simulated annealing over who does each task, at which station and in what order.

A move shifts one task or exchanges two, and times only the stations that it touches. Workers may
run past the cycle, at a penalty that rises for as long as anyone does.
"""

from math import log
from typing import NamedTuple

import numpy as np

from workbench.problems.crews.assignment import (
    Scratch,
    TaskAssignment,
    crew_size,
    exchange,
    insert,
    remove,
    settle,
    time_station,
)
from workbench.problems.crews.instance import CrewInstance
from workbench.problems.crews.schedule import Schedule
from workbench.problems.crews.station_pool import Pool, collect
from workbench.search.kernels.arcs import station_window
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy
from workbench.search.kernels.random_numbers import below, uniform

#: Moves between two changes of the temperature and the penalty.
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
#: Over a whole run, the penalty of overtime can change by e to this power; in a round, by a tenth.
_PENALTY_RANGE = 40
_MOST_PENALTY_RISE = 1000
#: Collecting stations takes a pass through the line, so longer lines wait more rounds for it.
_TASKS_A_ROUND = 128


class Cooling(NamedTuple):
    """Temperatures are in units of cost, and `overtime_penalty` is that of one tick of overtime."""

    moves: int
    first_temperature: float
    last_temperature: float
    overtime_penalty: float
    #: Stop as soon as a balance this cheap is found.
    goal: int
    #: The valid stations of balances this cheap go into the pool.
    promising: int


class Run(NamedTuple):
    instance: CrewInstance
    crew_matters: bool
    assignment: TaskAssignment
    scratch: Scratch
    best: Schedule
    pool: Pool
    random: np.ndarray
    halt: np.ndarray


class _Move(NamedTuple):
    """`task` goes from `home` to a `place` in `target`, and `partner` comes back."""

    task: int
    home: int
    home_worker: int
    target: int
    worker: int
    place: int
    #: -1 if there is none.
    partner: int


@kernel
def anneal(run: Run, cooling: Cooling) -> tuple[int, int]:
    """Return the moves made, and the cost of the valid balance left in `run.best`, or -1."""
    assignment = run.assignment
    best = -1
    overtime_penalty = cooling.overtime_penalty
    made = 0
    cost = overtime = 0
    for station in range(len(assignment.lengths)):
        settle(run.instance, assignment, station, _timed(run, station))
        cost = cost + assignment.costs[station]
        overtime = overtime + assignment.overtimes[station]
    fall = cooling.last_temperature / cooling.first_temperature
    drift = 1 + min(0.1, _PENALTY_RANGE * _ROUND / max(1, cooling.moves))
    between_collections = _ROUND * (1 + len(assignment.station) // _TASKS_A_ROUND)
    while made < cooling.moves and not run.halt[0] and not 0 <= best <= cooling.goal:
        if made % between_collections == 0 and cost <= cooling.promising:
            collect(run.pool, assignment)
        temperature = cooling.first_temperature * fall ** (made / cooling.moves)
        for _ in range(_ROUND):
            cost_delta, overtime_delta = _try_move(run, overtime_penalty, temperature)
            cost = cost + cost_delta
            overtime = overtime + overtime_delta
            if overtime == 0 and (best < 0 or cost < best):
                best = cost
                _keep_best(run)
        made += _ROUND
        if overtime:
            overtime_penalty = min(
                overtime_penalty * drift, _MOST_PENALTY_RISE * cooling.overtime_penalty
            )
        else:
            overtime_penalty = max(overtime_penalty / drift, cooling.overtime_penalty)
    return made, best


@step
def _try_move(run: Run, overtime_penalty: float, temperature: float) -> tuple[int, int]:
    """Make a random move if the temperature allows; return the rise in cost and in overtime."""
    move = _draw_move(run)
    is_reordering = move.target == move.home and move.worker == move.home_worker
    is_idle = is_reordering and run.assignment.delays[move.home] == 0
    if is_idle and uniform(run.random) > _IDLE_REORDERINGS:
        return 0, 0
    cost_delta, overtime_delta = _delta_lower_bound(run.instance, run.assignment, move)
    least_delta = cost_delta + overtime_penalty * overtime_delta
    if least_delta > _HOPELESS * temperature:
        return 0, 0
    allowance = -temperature * log(1 - uniform(run.random))
    if least_delta > allowance or not _partner_may_come(run, move):
        return 0, 0
    return _make_or_undo(run, move, overtime_penalty, allowance)


@step
def _draw_move(run: Run) -> _Move:
    assignment = run.assignment
    random = run.random
    task = below(random, len(assignment.station))
    first, last = _window(run, task)
    home = assignment.station[task]
    nearest = max(first, home - _NEAR)
    target = nearest + below(random, min(last, home + _NEAR) - nearest + 1)
    if uniform(random) < _FAR_MOVES:
        target = first + below(random, last - first + 1)
    partner = -1
    place = below(random, assignment.lengths[target] + 1)
    worker = below(random, len(run.scratch.free_at))
    if place < assignment.lengths[target] and uniform(random) < _JOINS:
        neighbour = assignment.queues[target, place]
        worker = assignment.worker[neighbour]
        if neighbour != task and uniform(random) < _SWAPS:
            partner = neighbour
    return _Move(task, home, assignment.worker[task], target, worker, place, partner)


@step
def _delta_lower_bound(
    instance: CrewInstance, assignment: TaskAssignment, move: _Move
) -> tuple[int, int]:
    """Bound the rise in cost and in overtime, as if nobody had to wait after the move.

    Six moves in seven fail on this alone, which spares them the timing of their stations.
    """
    cost_delta = 0
    overtime_delta = -assignment.delays[move.target]
    if move.target != move.home or move.worker != move.home_worker:
        left = exchange(
            instance, assignment.totals[move.home, move.home_worker], move.task, move.partner
        )
        joined = exchange(
            instance, assignment.totals[move.target, move.worker], move.partner, move.task
        )
        cost_delta += left[0] + joined[0]
        overtime_delta += left[1] + joined[1]
    if move.target != move.home:
        overtime_delta -= assignment.delays[move.home]
        is_vacated = move.partner < 0 and assignment.lengths[move.home] == 1
        cost_delta -= instance.station_cost * is_vacated
    return cost_delta, overtime_delta


@step
def _make_or_undo(
    run: Run, move: _Move, overtime_penalty: float, allowance: float
) -> tuple[int, int]:
    instance = run.instance
    assignment = run.assignment
    scratch = run.scratch
    task, home, home_worker, target, worker, place, partner = move
    sizes = assignment.lengths[home], assignment.lengths[target]
    copy(assignment.queues[home, : sizes[0]], scratch.saved[0])
    copy(assignment.queues[target, : sizes[1]], scratch.saved[1])
    vacated = remove(assignment, task)
    insert(instance, assignment, scratch, task, (target, worker), place)
    if partner >= 0:
        remove(assignment, partner)
        insert(instance, assignment, scratch, partner, (home, home_worker), vacated)
    new = _timed(run, target)
    old = (
        _timed(run, home)
        if target != home
        else (assignment.costs[home], assignment.overtimes[home])
    )
    cost_delta = new[0] - assignment.costs[target] + old[0] - assignment.costs[home]
    overtime_delta = new[1] - assignment.overtimes[target] + old[1] - assignment.overtimes[home]
    if cost_delta + overtime_penalty * overtime_delta <= allowance:
        settle(instance, assignment, target, new)
        if target != home:
            settle(instance, assignment, home, old)
        return cost_delta, overtime_delta
    assignment.lengths[home], assignment.lengths[target] = sizes
    copy(scratch.saved[0, : sizes[0]], assignment.queues[home])
    copy(scratch.saved[1, : sizes[1]], assignment.queues[target])
    assignment.station[task] = home
    assignment.worker[task] = home_worker
    if partner >= 0:
        assignment.station[partner] = target
        assignment.worker[partner] = worker
    return 0, 0


@step
def _window(run: Run, task: int) -> tuple[int, int]:
    instance = run.instance
    assignment = run.assignment
    count = len(assignment.lengths)
    return station_window(instance.forwards, instance.backwards, assignment.station, count, task)


@step
def _partner_may_come(run: Run, move: _Move) -> bool:
    if move.partner < 0 or move.target == move.home:
        return True
    station = run.assignment.station
    station[move.task] = move.target
    first, last = _window(run, move.partner)
    station[move.task] = move.home
    return first <= move.home <= last


@step
def _timed(run: Run, station: int) -> tuple[int, int]:
    crew = crew_size(run.assignment, run.scratch, station) if run.crew_matters else 1
    times = run.instance.times[max(0, crew - 1)]
    return time_station(run.instance, run.assignment, run.scratch, station, times)


@step
def _keep_best(run: Run) -> None:
    """Keep the assignment, with each task's place in its queue in place of its start."""
    assignment = run.assignment
    copy(assignment.station, run.best.station)
    copy(assignment.worker, run.best.worker)
    for station in range(len(assignment.lengths)):
        for position in range(assignment.lengths[station]):
            run.best.start[assignment.queues[station, position]] = position
