"""Filling one-worker stations from a priority list."""

from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.search.kernels.arcs import TASK, Arcs, arcs_of, outgoing
from workbench.search.kernels.compiled import kernel, lowest_bit, step
from workbench.search.kernels.permutations import copy, fill


class Filler(NamedTuple):
    """`times` has one column a model. `ready` is a bit set over positions in the priority list.

    Where the line is `two_ended`, a task is also ready once all its successors are placed.
    """

    arcs: Arcs
    backwards: Arcs
    two_ended: bool
    times: np.ndarray
    #: Those of `SerialArrays`, and their sum at the open station.
    risks: np.ndarray
    risk: np.ndarray
    position: np.ndarray
    waiting: np.ndarray
    awaited: np.ndarray
    ready: np.ndarray
    load: np.ndarray
    stations: np.ndarray


def new_filler(graph: Graph, times: np.ndarray, two_ended: bool, risks: np.ndarray) -> Filler:
    tasks, models = times.shape
    arcs = arcs_of(graph)
    return Filler(
        arcs=arcs,
        backwards=arcs_of(graph.reversed) if two_ended else arcs,
        two_ended=two_ended,
        times=times,
        risks=risks,
        risk=np.zeros(1),
        position=np.zeros(tasks, TASK),
        waiting=np.zeros(tasks, TASK),
        awaited=np.zeros(tasks, TASK),
        ready=np.zeros(-(-tasks // 64), np.int64),
        load=np.zeros(models, np.int64),
        stations=np.zeros(tasks, np.int64),
    )


@step
def begin(filler: Filler, priorities: np.ndarray) -> None:
    copy(filler.arcs.in_degree, filler.waiting)
    fill(filler.ready, 0)
    fill(filler.load, 0)
    filler.risk[0] = 0
    for position in range(len(priorities)):
        task = priorities[position]
        filler.position[task] = position
        filler.ready[position >> 6] |= int(filler.waiting[task] == 0) << (position & 63)
    if filler.two_ended:
        copy(filler.backwards.in_degree, filler.awaited)
        for position in range(len(priorities)):
            is_last = int(filler.awaited[priorities[position]] == 0)
            filler.ready[position >> 6] |= is_last << (position & 63)


@step
def next_ready(filler: Filler, position: int) -> int:
    """Return the first position from this one on whose task is ready, or -1."""
    mask = -1 << (position & 63)
    for word in range(position >> 6, len(filler.ready)):
        bits = filler.ready[word] & mask
        if bits:
            return 64 * word + lowest_bit(bits)
        mask = -1
    return -1


@step
def fits(filler: Filler, task: int, cycle: int) -> bool:
    longest = 0
    for model in range(len(filler.load)):
        longest = max(longest, filler.load[model] + filler.times[task, model])
    if len(filler.risks) and float(cycle - longest) ** 2 < filler.risk[0] + filler.risks[task]:
        return False
    return longest <= cycle


@step
def place(filler: Filler, task: int, station: int) -> None:
    filler.stations[task] = station
    for model in range(len(filler.load)):
        filler.load[model] += filler.times[task, model]
    if len(filler.risks):
        filler.risk[0] += filler.risks[task]
    position = filler.position[task]
    filler.ready[position >> 6] ^= 1 << np.int64(position & 63)
    _release(filler, filler.arcs, filler.waiting, task)
    if filler.two_ended:
        # The task waits for ever, so that it does not become ready again from the other end.
        filler.waiting[task] += 1
        filler.awaited[task] += 1
        _release(filler, filler.backwards, filler.awaited, task)


@step
def _release(filler: Filler, arcs: Arcs, counts: np.ndarray, task: int) -> None:
    for arc in outgoing(arcs, task):
        neighbour = arcs.successors[arc]
        counts[neighbour] -= 1
        position = filler.position[neighbour]
        filler.ready[position >> 6] |= int(counts[neighbour] == 0) << np.int64(position & 63)


@kernel
def fill_each(
    filler: Filler, orders: np.ndarray, shortest: int, longest: int, given: int, costs: np.ndarray
) -> None:
    """Score each priority list by its stations.

    If the stations are `given`, bisect the cycle time until the list fits them, and score that.
    """
    for row in range(len(orders)):
        low = shortest
        high = longest
        while low < high:
            middle = (low + high) // 2
            if _first_fit(filler, orders[row], middle)[0] <= given:
                high = middle
            else:
                low = middle + 1
        stations, longest_load = _first_fit(filler, orders[row], high)
        costs[row] = longest_load if given else stations


@step
def _first_fit(filler: Filler, priorities: np.ndarray, cycle: int) -> tuple[int, int]:
    """Always place the first ready task that fits; return the stations and the longest load."""
    begin(filler, priorities)
    station = 0
    longest_load = 0
    for _ in range(len(priorities)):
        first = next_ready(filler, 0)
        position = first
        while position >= 0 and not fits(filler, priorities[position], cycle):
            position = next_ready(filler, position + 1)
        if position < 0:
            fill(filler.load, 0)
            filler.risk[0] = 0
            station += 1
            position = first
        place(filler, priorities[position], station)
        margin = ceil(sqrt(filler.risk[0])) if len(filler.risks) else 0
        longest_load = max(longest_load, filler.load[0] + margin)
    return station + 1, longest_load
