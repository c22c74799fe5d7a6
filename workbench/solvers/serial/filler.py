"""Filling one-worker stations from a priority list."""

from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.solvers.arcs import TASK, Arcs, arcs_of, outgoing
from workbench.solvers.compiled import kernel, lowest_bit, step
from workbench.solvers.permutations import copy, fill


class Filler(NamedTuple):
    """`times` has one column a model. `ready` is a bit set over positions in the priority list."""

    arcs: Arcs
    times: np.ndarray
    position: np.ndarray
    waiting: np.ndarray
    ready: np.ndarray
    load: np.ndarray
    stations: np.ndarray


def new_filler(graph: Graph, times: np.ndarray) -> Filler:
    tasks, models = times.shape
    return Filler(
        arcs_of(graph),
        times,
        np.zeros(tasks, TASK),
        np.zeros(tasks, TASK),
        np.zeros(-(-tasks // 64), np.int64),
        np.zeros(models, np.int64),
        np.zeros(tasks, np.int64),
    )


@step
def begin(filler: Filler, priorities: np.ndarray) -> None:
    copy(filler.arcs.in_degree, filler.waiting)
    fill(filler.ready, 0)
    fill(filler.load, 0)
    for position in range(len(priorities)):
        task = priorities[position]
        filler.position[task] = position
        filler.ready[position >> 6] |= int(filler.waiting[task] == 0) << (position & 63)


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
    return longest <= cycle


@step
def place(filler: Filler, task: int, station: int) -> None:
    filler.stations[task] = station
    for model in range(len(filler.load)):
        filler.load[model] += filler.times[task, model]
    filler.ready[filler.position[task] >> 6] ^= 1 << (filler.position[task] & 63)
    for arc in outgoing(filler.arcs, task):
        successor = filler.arcs.successors[arc]
        filler.waiting[successor] -= 1
        position = filler.position[successor]
        filler.ready[position >> 6] |= int(filler.waiting[successor] == 0) << (position & 63)


@kernel
def first_fit(filler: Filler, priorities: np.ndarray, cycle: int) -> int:
    """Always place the first ready task that fits; return the number of stations."""
    begin(filler, priorities)
    station = 0
    for _ in range(len(priorities)):
        position = first = next_ready(filler, 0)
        while position >= 0 and not fits(filler, priorities[position], cycle):
            position = next_ready(filler, position + 1)
        if position < 0:
            fill(filler.load, 0)
            station, position = station + 1, first
        place(filler, priorities[position], station)
    return station + 1
