"""Sampling one more worker for a partial balance, and judging the result.

A sample is fixed by its parent and its seed, so only those that survive are ever written out.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.multi_manned.arrays import Arrays
from workbench.search.kernels.arcs import outgoing
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy, fill
from workbench.search.kernels.random_numbers import below, uniform

STATION, CREW, COST = range(3)
UNPLACED = -1
#: How often a worker opens the next station, though this one has room for more.
_MOVES_ON = 0.35
#: How often the walk that picks a worker's pay goes on to a successor.
_WALKS_ON = 0.6
#: Some chance always enters the choice of a task, or a parent's samples would all be alike.
_LEAST_NOISE = 0.1
#: A task whose tail is this many cycles shorter than the longest is not urgent at all.
_RELAXED_CYCLES = 2
#: The lesser of two estimates of the stations still needed counts too, as both must be met.
_LESSER_ESTIMATE = 0.25


class Partials(NamedTuple):
    """One partial balance a row. Ends lie on one time axis, with a cycle and a tick a station."""

    ends: np.ndarray
    workers: np.ndarray
    facts: np.ndarray


class Heuristic(NamedTuple):
    """`tails` is the time from each task's start to the end of the line, at the least."""

    by_pay: np.ndarray
    tails: np.ndarray
    keys: np.ndarray
    #: What the remaining work is expected to cost, as a multiple of its lower bound.
    markup: float
    #: The weight of the whole-worker wage bound, against the one that splits workers.
    whole_worker_weight: float
    #: How much a task's choice favours the critical path over a good use of the pay.
    urgency_weight: float
    #: What a further station is taken to cost; more than the true cost favours fewer stations.
    station_cost: float


class Scratch(NamedTuple):
    ends: np.ndarray
    waiting: np.ndarray
    release: np.ndarray
    parent_waiting: np.ndarray
    parent_release: np.ndarray
    parent_ready: np.ndarray
    ready: np.ndarray
    random: np.ndarray


class Samples(NamedTuple):
    """`estimates` is the expected cost of the finished balance: inf if it cannot beat the best."""

    parents: np.ndarray
    seeds: np.ndarray
    estimates: np.ndarray
    hashes: np.ndarray


@kernel
def sample(
    line: Arrays,
    heuristic: Heuristic,
    parents: Partials,
    samples: Samples,
    scratch: Scratch,
    best: int,
    children: Partials,
) -> None:
    """Judge each sample, and write it out if `children` has rows. Samples come by parent."""
    current_parent = -1
    ready = 0
    for index in range(len(samples.parents)):
        parent = samples.parents[index]
        if parent != current_parent:
            ready = _read_parent(line, parents.ends[parent], scratch)
            current_parent = parent
        _return_to_parent(parents.ends[parent], scratch, ready)
        scratch.random[0] = samples.seeds[index]
        station, crew, cost = parents.facts[parent]
        if crew == line.crew or uniform(scratch.random) < _MOVES_ON * (crew > 0):
            station += 1
            crew = 0
            cost += line.station_cost
        pay, still_ready = _fill_worker(line, heuristic, scratch, station, ready)
        crew += 1
        cost += pay
        if len(children.facts):
            _write_out(parents, parent, scratch, (station, crew, cost), children, index)
        elif pay < 0:
            samples.estimates[index] = np.inf
        else:
            least, expected, key = _rest(line, heuristic, scratch, station, crew, still_ready)
            samples.estimates[index] = cost + expected if cost + least < best else np.inf
            samples.hashes[index] = key + (station << 12) + crew


@step
def _return_to_parent(ends: np.ndarray, scratch: Scratch, ready: int) -> None:
    copy(ends, scratch.ends)
    copy(scratch.parent_waiting, scratch.waiting)
    copy(scratch.parent_release, scratch.release)
    copy(scratch.parent_ready[:ready], scratch.ready)


@step
def _write_out(
    parents: Partials,
    parent: int,
    scratch: Scratch,
    facts: tuple[int, int, int],
    children: Partials,
    child: int,
) -> None:
    for fact in (STATION, CREW, COST):
        children.facts[child, fact] = facts[fact]
    copy(scratch.ends, children.ends[child])
    copy(parents.workers[parent], children.workers[child])
    for task in range(len(scratch.ends)):
        if scratch.ends[task] != parents.ends[parent, task]:
            children.workers[child, task] = facts[CREW] - 1


@step
def _read_parent(line: Arrays, ends: np.ndarray, scratch: Scratch) -> int:
    fill(scratch.parent_waiting, 0)
    fill(scratch.parent_release, 0)
    for task in range(len(ends)):
        for arc in outgoing(line.arcs, task):
            successor = line.arcs.successors[arc]
            scratch.parent_waiting[successor] += ends[task] == UNPLACED
            scratch.parent_release[successor] = max(scratch.parent_release[successor], ends[task])
    ready = 0
    for task in range(len(ends)):
        scratch.parent_ready[ready] = task
        ready += int(ends[task] == UNPLACED and scratch.parent_waiting[task] == 0)
    return ready


@step
def _fill_worker(
    line: Arrays, heuristic: Heuristic, scratch: Scratch, station: int, ready: int
) -> tuple[int, int]:
    """Draw a pay, and add tasks that waste little of it. Return the pay (or -1) and those ready."""
    random = scratch.random
    pay = -1
    cap = _draw_pay(line, scratch, ready)
    clock = station * (line.cycle + 1)
    deadline = clock + line.cycle
    longest = 1.0
    for task in scratch.ready[:ready]:
        longest = max(longest, heuristic.tails[task])
    noise = _LEAST_NOISE + uniform(random)
    urgency_weight = heuristic.urgency_weight * uniform(random)
    length_weight = uniform(random) / line.cycle
    while True:
        pick = -1
        top = -np.inf
        for position in range(ready):
            task = scratch.ready[position]
            time = line.times[task]
            wait = max(0, scratch.release[task] - clock)
            if line.pay[task] <= cap and clock + wait + time <= deadline:
                use_of_pay = (line.pay[task] + 1) * (time + 1) / ((cap + 1.0) * (time + wait + 1))
                slack = min(1.0, (longest - heuristic.tails[task]) / (_RELAXED_CYCLES * line.cycle))
                merit = use_of_pay + length_weight * (time - 2 * wait) - urgency_weight * slack
                merit += noise * uniform(random)
                if merit > top:
                    pick = position
                    top = merit
        if pick < 0:
            return pay, ready
        task = scratch.ready[pick]
        ready = ready - 1
        scratch.ready[pick] = scratch.ready[ready]
        clock = scratch.ends[task] = max(clock, scratch.release[task]) + line.times[task]
        pay = max(pay, line.pay[task])
        for arc in outgoing(line.arcs, task):
            successor = scratch.ready[ready] = line.arcs.successors[arc]
            scratch.waiting[successor] -= 1
            scratch.release[successor] = max(scratch.release[successor], clock)
            ready += int(scratch.waiting[successor] == 0)


@step
def _draw_pay(line: Arrays, scratch: Scratch, ready: int) -> int:
    """Return the highest pay along a short random walk from a ready task."""
    task = scratch.ready[below(scratch.random, ready)]
    pay = line.pay[task]
    while uniform(scratch.random) < _WALKS_ON:
        first = line.arcs.first[task]
        last = line.arcs.first[task + 1]
        if first == last:
            break
        task = line.arcs.successors[first + below(scratch.random, int(np.int64(last - first)))]
        pay = max(pay, line.pay[task])
    return pay


@step
def _rest(
    line: Arrays, heuristic: Heuristic, scratch: Scratch, station: int, crew: int, ready: int
) -> tuple[int, float, int]:
    """Return a lower bound and an estimate of what is still to pay, and a hash of what is left."""
    if ready == 0:
        return 0, 0.0, 0
    work = covered = whole = key = 0
    split = 0.0
    for task in heuristic.by_pay:
        left = int(scratch.ends[task] == UNPLACED)
        work = work + left * line.times[task]
        key = key ^ left * heuristic.keys[task]
        split += left * line.times[task] * float(line.pay[task])
        hired = int(work > covered)
        covered = covered + hired * line.cycle
        whole = whole + hired * line.pay[task]
    wages = (
        heuristic.whole_worker_weight * whole
        + (1 - heuristic.whole_worker_weight) * split / line.cycle
    )
    stride = line.cycle + 1
    finish = 0.0
    opens = (station + int(crew == line.crew)) * stride
    for task in scratch.ready[:ready]:
        start = max(opens, scratch.release[task])
        if start + line.times[task] >= (station + 1) * stride:
            start = (station + 1) * stride
        finish = max(finish, start + heuristic.tails[task])
    by_path = finish / stride - (station + 1)
    by_work = (heuristic.markup * work / line.cycle + crew) / line.crew - 1
    stations = max(by_path, by_work) + _LESSER_ESTIMATE * min(by_path, by_work)
    surcharge = (heuristic.station_cost - line.station_cost) * station
    return (
        whole,
        heuristic.markup * wages + heuristic.station_cost * max(0.0, stations) + surcharge,
        key,
    )
