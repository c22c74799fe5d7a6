"""Roshani and Giglio's (2020) station encoding: its decoder, and the swap and mutation moves.

A move decodes the two stations that it changes, and the others keep their workers. Against the
paper's text, an overloaded station is refused, and the hunt for a move gives up after a while.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.multi_manned.arrays import Arrays
from workbench.problems.multi_manned.papers.shrinking_crew import (
    Crew,
    give_to_earliest,
    station_cost,
)
from workbench.search.kernels.arcs import Arcs, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import fill
from workbench.search.kernels.random_numbers import below

NO_MOVE = (-1, -1, -1, 0)
_ATTEMPTS = 200


class Neighbourhood(NamedTuple):
    """`string` is each task's station. Decoding writes workers and starts into `trial`."""

    line: Arrays
    any_worker: bool
    backwards: Arcs
    by_weight: np.ndarray
    string: np.ndarray
    station_costs: np.ndarray
    members: np.ndarray
    targets: np.ndarray
    crew: Crew
    trial: Schedule
    random: np.ndarray


@step
def decode_station(hood: Neighbourhood, station: int) -> int:
    """Return the cost under the smallest crew that finishes in time, or -1 if none does."""
    line = hood.line
    count = 0
    work = 0
    for task in hood.by_weight:
        hood.members[count] = task
        inside = int(hood.string[task] == station)
        count = count + inside
        work = work + inside * line.times[task]
    if count == 0:
        return 0
    for size in range(max(1, -(-work // line.cycle)), line.crew + 1):
        if _fits(hood, station, count, size):
            return station_cost(line, hood.crew)
    return -1


@step
def _fits(hood: Neighbourhood, station: int, count: int, size: int) -> bool:
    line = hood.line
    trial = hood.trial
    fill(hood.crew.free_at, 0)
    fill(hood.crew.pay, 0)
    for task in hood.members[:count]:
        release = 0
        for arc in outgoing(hood.backwards, task):
            other = hood.backwards.successors[arc]
            if hood.string[other] == station:
                release = max(release, trial.start[other] + line.times[other])
        if hood.any_worker:  # Waiting for a random worker puts that one among the earliest.
            drawn = hood.crew.free_at[below(hood.random, size)]
            release = max(release, drawn) if drawn + line.times[task] <= line.cycle else release
        worker, start = give_to_earliest(line, hood.crew, size, task, release, hood.random)
        if start + line.times[task] > line.cycle:
            return False
        trial.worker[task] = worker
        trial.start[task] = start
    return True


@step
def _window(hood: Neighbourhood, task: int, stations: int) -> tuple[int, int]:
    """Return the first and last station open to a task; the last may be a new one."""
    first = 0
    last = stations
    for arc in outgoing(hood.backwards, task):
        other = hood.backwards.successors[arc]
        first = max(first, hood.string[other])
    for arc in outgoing(hood.line.arcs, task):
        other = hood.line.arcs.successors[arc]
        last = min(last, hood.string[other])
    return first, last


@step
def random_move(hood: Neighbourhood, stations: int, swapping: bool) -> tuple[int, int, int, int]:
    """Return a feasible move: its task, any partner, the new station, and the change in cost."""
    tasks = len(hood.string)
    for _ in range(_ATTEMPTS):
        task = below(hood.random, tasks)
        partner = -1
        choices = 0
        home = hood.string[task]
        first, last = _window(hood, task, stations)
        if swapping:
            partner = below(hood.random, tasks)
            target = hood.targets[0] = hood.string[partner]
            choices = int(
                target != home
                and first <= target <= last
                and _may_swap(hood, task, partner, stations)
            )
        else:
            for target in range(first, last + 1):
                hood.targets[choices] = target
                choices += int(target != home)
        while choices:  # The first feasible station in a random order is a fair draw of them all.
            pick = below(hood.random, choices)
            choices = choices - 1
            target = hood.targets[pick]
            hood.targets[pick] = hood.targets[choices]
            cost = _cost_after(hood, task, partner, target)
            if cost >= 0:
                return (
                    task,
                    partner,
                    target,
                    cost - hood.station_costs[home] - hood.station_costs[target],
                )
    return NO_MOVE


@step
def _may_swap(hood: Neighbourhood, task: int, partner: int, stations: int) -> bool:
    for arc in outgoing(hood.line.arcs, task):
        other = hood.line.arcs.successors[arc]
        if other == partner:
            return False
    for arc in outgoing(hood.backwards, task):
        other = hood.backwards.successors[arc]
        if other == partner:
            return False
    first, last = _window(hood, partner, stations)
    return first <= hood.string[task] <= last


@step
def _cost_after(hood: Neighbourhood, task: int, partner: int, target: int) -> int:
    """Return the cost of the two stations after a move, or -1; the string is left as it was."""
    home = hood.string[task]
    total = 0
    exchange(hood.string, task, partner, target)
    for station in (target, home):
        cost = decode_station(hood, station)
        if cost < 0:
            total = -1
            break
        total += cost
    exchange(hood.string, task, partner, home)
    return total


@step
def exchange(string: np.ndarray, task: int, partner: int, target: int) -> None:
    """Move a task to a station, and any partner to the station that the task leaves."""
    if partner >= 0:
        string[partner] = string[task]
    string[task] = target
