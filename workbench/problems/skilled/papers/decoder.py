"""From random keys and helper bits to stations, and from stations to their skilled workers."""

from typing import NamedTuple

import numpy as np

from workbench.problems.skilled.arrays import Arrays, Plan, empty_plan
from workbench.search.kernels.arcs import TASK, Arcs, outgoing
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import copy, fill


class Decoder(NamedTuple):
    """Station s has the tasks `order[first[s] : first[s + 1]]`; `able[s]`: who knows all."""

    line: Arrays
    arcs: Arcs
    penalty: float
    waiting: np.ndarray
    ready: np.ndarray
    order: np.ndarray
    first: np.ndarray
    able: np.ndarray
    candidates: np.ndarray
    free: np.ndarray
    gains: np.ndarray
    plan: Plan


def new_decoder(line: Arrays, arcs: Arcs) -> Decoder:
    """The penalty for a task without a worker exceeds the cost of any staffed balance."""
    tasks, workers = line.knows.shape
    highest_cost = tasks * (line.station_cost + line.helper_salary) + sum(line.salaries.tolist())
    return Decoder(
        line=line,
        arcs=arcs,
        penalty=highest_cost + 1.0,
        waiting=np.zeros(tasks, TASK),
        ready=np.zeros(tasks + 1, TASK),
        order=np.zeros(tasks, TASK),
        first=np.zeros(tasks + 1, np.uint32),
        able=np.zeros((tasks, workers), np.int16),
        candidates=np.zeros(tasks, np.int64),
        free=np.zeros(workers, np.int16),
        gains=np.zeros(workers, np.int16),
        plan=empty_plan(tasks),
    )


@step
def decode(decoder: Decoder, keys: np.ndarray, helpers: np.ndarray) -> float:
    """Return a chromosome's cost, and leave its balance in `decoder.plan`."""
    _order_by_keys(decoder, keys)
    stations, helped = _divide(decoder, helpers)
    fixed = stations * decoder.line.station_cost + helped * decoder.line.helper_salary
    return fixed + _staff(decoder, stations)


@step
def _order_by_keys(decoder: Decoder, keys: np.ndarray) -> None:
    ready = decoder.ready
    count = 0
    copy(decoder.arcs.in_degree, decoder.waiting)
    for task in range(len(keys)):
        ready[count] = task
        count += int(decoder.waiting[task] == 0)
    for position in range(len(keys)):
        pick = 0
        for slot in range(1, count):
            pick = slot if keys[ready[slot]] > keys[ready[pick]] else pick
        decoder.order[position] = ready[pick]
        count = count - 1
        ready[pick] = ready[count]
        for arc in outgoing(decoder.arcs, decoder.order[position]):
            successor = decoder.arcs.successors[arc]
            decoder.waiting[successor] -= 1
            ready[count] = successor
            count += int(decoder.waiting[successor] == 0)


@step
def _divide(decoder: Decoder, helpers: np.ndarray) -> tuple[int, int]:
    """Cut the order into stations. A task that cannot do without a helper gets one."""
    line = decoder.line
    station = 0
    load = 0
    held = 0
    helped = 0
    for position in range(len(helpers)):
        task = decoder.order[position]
        helper = int((helpers[task] != 0 and line.places > 1) or line.times[task] > line.cycle)
        time = line.times[task] - helper * line.reductions[task]
        if load + time > line.cycle or held + 1 + helper > line.places:
            station = station + 1
            load = 0
            held = 0
            decoder.first[station] = position
        load = load + time
        held = held + 1 + helper
        helped = helped + helper
        decoder.plan.station[task] = station
        decoder.plan.helper[task] = helper
    decoder.first[station + 1] = len(helpers)
    return station + 1, helped


@step
def _staff(decoder: Decoder, stations: int) -> float:
    """Serve the station with the fewest candidates first, each with its cheapest one."""
    line = decoder.line
    candidates = decoder.candidates
    cost = 0.0
    fill(decoder.free, 1)
    for station in range(stations):
        able = decoder.able[station]
        count = 0
        fill(able, 1)
        for task in decoder.order[decoder.first[station] : decoder.first[station + 1]]:
            decoder.plan.worker[task] = -1
            for worker in range(len(able)):
                able[worker] &= line.knows[task, worker]
        for worker in range(len(able)):
            count += able[worker]
        candidates[station] = count
    for _ in range(stations):
        neediest = 0
        for station in range(1, stations):
            neediest = station if candidates[station] < candidates[neediest] else neediest
        cost += _hire(decoder, neediest, stations)
        candidates[neediest] = 2**40
    return cost


@step
def _hire(decoder: Decoder, station: int, stations: int) -> float:
    """Hire one worker, or failing that a combination, by the lowest salary per task covered."""
    line = decoder.line
    gains = decoder.gains
    cost = 0.0
    tasks = decoder.order[decoder.first[station] : decoder.first[station + 1]]
    left = len(tasks)
    alone = decoder.candidates[station] > 0
    while left:
        fill(gains, 0)
        for task in tasks:
            if decoder.plan.worker[task] < 0:
                for worker in range(len(gains)):
                    gains[worker] += line.knows[task, worker] & decoder.free[worker]
        best = -1
        salary = 1.0
        gain = 0
        for worker in range(len(gains)):
            useful = gains[worker] >= (left if alone else 1)
            if useful and line.salaries[worker] * gain < salary * gains[worker]:
                best = worker
                salary = line.salaries[worker]
                gain = gains[worker]
        if best < 0:
            return cost + left * decoder.penalty
        decoder.free[best] = 0
        cost = cost + salary
        left = left - gain
        for task in tasks:
            if decoder.plan.worker[task] < 0 and line.knows[task, best]:
                decoder.plan.worker[task] = best
        for other in range(stations):
            decoder.candidates[other] -= decoder.able[other, best]
    return cost
