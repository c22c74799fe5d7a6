"""Sampling one more worker for a partial line, and judging the result.

A sample is fixed by its parent and its seed, so only those that survive are ever written out.
"""

from typing import NamedTuple

import numpy as np

from workbench.solvers.arcs import outgoing
from workbench.solvers.compiled import kernel, step
from workbench.solvers.draws import below, uniform
from workbench.solvers.multi_manned.arrays import Arrays
from workbench.solvers.permutations import copy, fill

STATION, CREW, COST = range(3)
UNPLACED = -1


class Partials(NamedTuple):
    """One partial line a row. Ends lie on one time line, with a cycle plus one tick a station."""

    ends: np.ndarray
    workers: np.ndarray
    facts: np.ndarray


class Outlook(NamedTuple):
    """`tails` is the time from each task's start to the end of the line, at the least."""

    by_pay: np.ndarray
    tails: np.ndarray
    keys: np.ndarray
    #: What the remaining work is expected to cost, as a multiple of its lower bound.
    markup: float
    #: The weight of the whole-worker wage bound, against the one that splits workers.
    lumpiness: float
    haste: float
    #: What a further station is taken to cost; more than its price presses for a shorter line.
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
    """`estimates` is the expected cost of the finished line: inf if it cannot beat the best."""

    parents: np.ndarray
    seeds: np.ndarray
    estimates: np.ndarray
    hashes: np.ndarray


@kernel
def sample(
    line: Arrays,
    outlook: Outlook,
    parents: Partials,
    samples: Samples,
    scratch: Scratch,
    best: int,
    children: Partials,
) -> None:
    """Judge each sample, and write it out if `children` has rows. Samples come by parent."""
    loaded, ready = -1, 0
    for index in range(len(samples.parents)):
        parent = samples.parents[index]
        if parent != loaded:
            loaded, ready = parent, _load(line, parents.ends[parent], scratch)
        copy(parents.ends[parent], scratch.ends)
        copy(scratch.parent_waiting, scratch.waiting)
        copy(scratch.parent_release, scratch.release)
        copy(scratch.parent_ready[:ready], scratch.ready)
        scratch.random[0] = samples.seeds[index]
        station, crew, cost = parents.facts[parent]
        if crew == line.crew or uniform(scratch.random) < 0.35 * (crew > 0):
            station, crew, cost = station + 1, 0, cost + line.station_cost
        pay, left = _fill_worker(line, outlook, scratch, station, ready)
        crew, cost = crew + 1, cost + pay
        if len(children.facts):
            copy(scratch.ends, children.ends[index])
            for task in range(len(scratch.ends)):
                is_new = scratch.ends[task] != parents.ends[parent, task]
                children.workers[index, task] = (
                    crew - 1 if is_new else parents.workers[parent, task]
                )
            children.facts[index, STATION], children.facts[index, CREW] = station, crew
            children.facts[index, COST] = cost
        elif pay < 0:
            samples.estimates[index] = np.inf
        else:
            least, expected, key = _rest(line, outlook, scratch, station, crew, left)
            samples.estimates[index] = cost + expected if cost + least < best else np.inf
            samples.hashes[index] = key + 4096 * station + crew


@step
def _load(line: Arrays, ends: np.ndarray, scratch: Scratch) -> int:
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
    line: Arrays, outlook: Outlook, scratch: Scratch, station: int, ready: int
) -> tuple[int, int]:
    """Draw a pay, and add tasks that waste little of it. Return the pay (or -1) and those ready."""
    random, pay = scratch.random, -1
    cap = _draw_pay(line, scratch, ready)
    clock = station * (line.cycle + 1)
    deadline, longest = clock + line.cycle, 1.0
    for task in scratch.ready[:ready]:
        longest = max(longest, outlook.tails[task])
    noise, haste = 0.1 + uniform(random), outlook.haste * uniform(random)
    bulk = uniform(random) / line.cycle
    while True:
        pick, top = -1, -np.inf
        for position in range(ready):
            task = scratch.ready[position]
            time, wait = line.times[task], max(0, scratch.release[task] - clock)
            if line.pay[task] <= cap and clock + wait + time <= deadline:
                yield_ = (line.pay[task] + 1) * (time + 1) / ((cap + 1.0) * (time + wait + 1))
                slack = min(1.0, (longest - outlook.tails[task]) / (2 * line.cycle))
                merit = yield_ + bulk * (time - 2 * wait) - haste * slack + noise * uniform(random)
                if merit > top:
                    pick, top = position, merit
        if pick < 0:
            return pay, ready
        task, ready = scratch.ready[pick], ready - 1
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
    while uniform(scratch.random) < 0.6:
        first, last = line.arcs.first[task], line.arcs.first[task + 1]
        if first == last:
            break
        task = line.arcs.successors[first + below(scratch.random, int(np.int64(last - first)))]
        pay = max(pay, line.pay[task])
    return pay


@step
def _rest(
    line: Arrays, outlook: Outlook, scratch: Scratch, station: int, crew: int, ready: int
) -> tuple[int, float, int]:
    """Return a lower bound and an estimate of what is still to pay, and a hash of what is left."""
    if ready == 0:
        return 0, 0.0, 0
    work = covered = whole = key = 0
    split = 0.0
    for task in outlook.by_pay:
        left = int(scratch.ends[task] == UNPLACED)
        work, key = work + left * line.times[task], key ^ left * outlook.keys[task]
        split += left * line.times[task] * float(line.pay[task])
        hired = int(work > covered)
        covered, whole = covered + hired * line.cycle, whole + hired * line.pay[task]
    wages = outlook.lumpiness * whole + (1 - outlook.lumpiness) * split / line.cycle
    stride, finish = line.cycle + 1, 0.0
    opens = (station + int(crew == line.crew)) * stride
    for task in scratch.ready[:ready]:
        start = max(opens, scratch.release[task])
        if start + line.times[task] >= (station + 1) * stride:
            start = (station + 1) * stride
        finish = max(finish, start + outlook.tails[task])
    by_path = finish / stride - (station + 1)
    by_work = (outlook.markup * work / line.cycle + crew) / line.crew - 1
    stations = max(by_path, by_work) + 0.25 * min(by_path, by_work)
    surcharge = (outlook.station_cost - line.station_cost) * station
    return (
        whole,
        outlook.markup * wages + outlook.station_cost * max(0.0, stations) + surcharge,
        key,
    )
