"""Simulated annealing of a skilled line with a fixed number of stations.

The state is a station for each task, and a station or none for each worker. Helpers follow from
it. A station may be overloaded, or lack a skill, at a penalty.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from workbench.problems.skilled.arrays import Arrays
from workbench.search.kernels.arcs import Arcs, station_window
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy
from workbench.search.kernels.random_numbers import below, uniform

IDLE = -1
_NONE = -1
_MOVES_A_TEMPERATURE = 1024
_TASK_MOVES = 0.75
_SWAPS = 0.7
#: How often a worker's move takes another's place, and does not only add or remove one.
_REPLACEMENTS = 0.85


class Staffing(NamedTuple):
    """`members` lists each station's tasks by falling reduction, as helpers go to them."""

    stations: np.ndarray
    posts: np.ndarray
    members: np.ndarray
    sizes: np.ndarray
    #: How many workers at each station (row) know each task.
    knowers: np.ndarray
    #: By station: what its helpers and its violations cost, and whether it has a violation.
    costs: np.ndarray
    violations: np.ndarray


class Cooling(NamedTuple):
    moves: int
    first_temperature: float
    last_temperature: float
    violation_penalty: float
    #: Of each tick beyond the cycle, on top of the violation.
    overtime_penalty: float


class Run(NamedTuple):
    line: Arrays
    forwards: Arcs
    backwards: Arcs
    #: `knows`, with a row for each worker.
    skills: np.ndarray
    state: Staffing
    best_stations: np.ndarray
    best_posts: np.ndarray
    trial: np.ndarray
    random: np.ndarray
    halt: np.ndarray


@kernel
def anneal(run: Run, cooling: Cooling) -> tuple[int, bool]:
    """Return the moves made, and whether `best_stations` and `best_posts` hold a balance."""
    state = run.state
    cost = 0.0
    for station in range(len(state.sizes)):
        own = state.members[station, : state.sizes[station]]
        state.costs[station], state.violations[station] = _penalised_cost(
            run, cooling, station, own, _NONE, _NONE
        )
        cost += state.costs[station]
    for worker in range(len(state.posts)):
        cost += run.line.salaries[worker] * (state.posts[worker] != IDLE)
    best = np.inf
    fall = log(cooling.last_temperature / cooling.first_temperature)
    made = 0
    while made < cooling.moves and not run.halt[0]:
        temperature = cooling.first_temperature * exp(fall * made / cooling.moves)
        for _ in range(_MOVES_A_TEMPERATURE):
            if uniform(run.random) < _TASK_MOVES:
                change = _move_tasks(run, cooling, temperature)
            else:
                change = _move_workers(run, cooling, temperature)
            cost += change
            if (change or not made) and cost < best and not state.violations.any():
                best = cost
                copy(state.stations, run.best_stations)
                copy(state.posts, run.best_posts)
        made += _MOVES_A_TEMPERATURE
    return made, best < np.inf


@step
def _penalised_cost(
    run: Run, cooling: Cooling, station: int, tasks: np.ndarray, leaving: int, joining: int
) -> tuple[float, bool]:
    """Return a station's cost with these tasks and this change of crew, and if it is invalid."""
    line = run.line
    overtime = -line.cycle
    violations = max(0, len(tasks) - line.places)
    for task in tasks:
        overtime += line.times[task]
        knowers = run.state.knowers[station, task]
        if leaving != _NONE:
            knowers -= run.skills[leaving, task]
        if joining != _NONE:
            knowers += run.skills[joining, task]
        violations += knowers == 0
    helpers = 0
    while overtime > 0 and helpers < min(len(tasks), line.places - len(tasks)):
        overtime -= line.reductions[tasks[helpers]]
        helpers += 1
    violations += overtime > 0
    cost = helpers * line.helper_salary + violations * cooling.violation_penalty
    return cost + max(0, overtime) * cooling.overtime_penalty, violations > 0


@step
def _is_accepted(run: Run, change: float, temperature: float) -> bool:
    # Beyond 12 temperatures the chance is too slight to be worth an exponential.
    return change <= 0 or (
        change < 12 * temperature and uniform(run.random) < exp(-change / temperature)
    )


@step
def _window(run: Run, task: int) -> tuple[int, int]:
    state = run.state
    return station_window(run.forwards, run.backwards, state.stations, len(state.sizes), task)


@step
def _move_tasks(run: Run, cooling: Cooling, temperature: float) -> float:
    """Shift a task to another station, or swap it with one there. Return the change in cost."""
    state = run.state
    task = below(run.random, len(state.stations))
    origin = state.stations[task]
    first, last = _window(run, task)
    if first == last:
        return 0.0
    target = first + below(run.random, last - first)
    target += target >= origin
    other = _NONE
    if state.sizes[target] and uniform(run.random) < _SWAPS:
        other = state.members[target, below(run.random, state.sizes[target])]
        state.stations[task] = target
        first, last = _window(run, other)
        state.stations[task] = origin
        if not first <= origin <= last:
            return 0.0
    here = run.trial[0, : _exchange(run, origin, task, other, run.trial[0])]
    there = run.trial[1, : _exchange(run, target, other, task, run.trial[1])]
    cost_here, violation_here = _penalised_cost(run, cooling, origin, here, _NONE, _NONE)
    cost_there, violation_there = _penalised_cost(run, cooling, target, there, _NONE, _NONE)
    change = cost_here + cost_there - state.costs[origin] - state.costs[target]
    if not _is_accepted(run, change, temperature):
        return 0.0
    _settle(state, origin, here, cost_here, violation_here)
    _settle(state, target, there, cost_there, violation_there)
    return change


@step
def _exchange(run: Run, station: int, leaving: int, joining: int, room: np.ndarray) -> int:
    """Write a station's tasks without one and with another into `room`, and count them."""
    reductions = run.line.reductions
    size = 0
    for task in run.state.members[station, : run.state.sizes[station]]:
        room[size] = task
        size += task != leaving
    if joining != _NONE:
        place = size
        while place and reductions[room[place - 1]] < reductions[joining]:
            room[place] = room[place - 1]
            place -= 1
        room[place] = joining
        size += 1
    return size


@step
def _settle(state: Staffing, station: int, tasks: np.ndarray, cost: float, violation: bool) -> None:
    copy(tasks, state.members[station])
    state.sizes[station] = len(tasks)
    state.costs[station] = cost
    state.violations[station] = violation
    for task in tasks:
        state.stations[task] = station


@step
def _move_workers(run: Run, cooling: Cooling, temperature: float) -> float:
    """Let two workers change places, or hire, move or dismiss one. Return the change in cost."""
    state = run.state
    worker = below(run.random, len(state.posts))
    origin = state.posts[worker]
    other = _NONE
    if uniform(run.random) < _REPLACEMENTS:
        other = below(run.random, len(state.posts))
        target = state.posts[other]
    else:
        target = below(run.random, 2 * len(state.sizes))
        target = target if target < len(state.sizes) else IDLE
    if origin == target:
        return 0.0
    salaries = run.line.salaries
    difference = salaries[worker] - (salaries[other] if other != _NONE else 0)
    change = float(difference * (int(origin == IDLE) - int(target == IDLE)))
    cost_here = cost_there = 0.0
    violation_here = violation_there = False
    if origin != IDLE:
        tasks = state.members[origin, : state.sizes[origin]]
        cost_here, violation_here = _penalised_cost(run, cooling, origin, tasks, worker, other)
        change += cost_here - state.costs[origin]
    if target != IDLE:
        tasks = state.members[target, : state.sizes[target]]
        cost_there, violation_there = _penalised_cost(run, cooling, target, tasks, other, worker)
        change += cost_there - state.costs[target]
    if not _is_accepted(run, change, temperature):
        return 0.0
    if origin != IDLE:
        state.costs[origin] = cost_here
        state.violations[origin] = violation_here
    if target != IDLE:
        state.costs[target] = cost_there
        state.violations[target] = violation_there
    _post(run, worker, target)
    if other != _NONE:
        _post(run, other, origin)
    return change


@step
def _post(run: Run, worker: int, station: int) -> None:
    state = run.state
    before = state.posts[worker]
    state.posts[worker] = station
    for place, sign in ((before, -1), (station, 1)):
        if place != IDLE:
            for task in range(len(state.stations)):
                state.knowers[place, task] += sign * run.skills[worker, task]
