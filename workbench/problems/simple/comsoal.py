"""Arcus's (1966) COMSOAL: build many balances, each by drawing among the tasks that fit."""

from typing import NamedTuple

import numpy as np

from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.filler import Filler, begin, fits, next_ready, place
from workbench.problems.simple.line import SimpleLine
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.evaluation_counter import (
    EvaluationCounter,
    new_counter,
    record,
    run_in_slices,
    spent,
)
from workbench.search.kernels.permutations import copy, fill
from workbench.search.kernels.random_numbers import below, new_state

DEFAULT_EVALUATIONS = 1000


class _State(NamedTuple):
    """With `stations` given, `cycle` is the shortest conceivable, else the line's."""

    filler: Filler
    cycle: int
    stations: int
    tasks: np.ndarray
    fitting: np.ndarray
    best: np.ndarray
    random: np.ndarray
    counter: EvaluationCounter


def solve(line: SimpleLine, _: NoParameters, search: Search) -> Outcome:
    """For a given number of stations, each balance tries a cycle time below the best so far."""
    serial = SerialArrays(line, search)
    tasks = len(line.graph)
    given = serial.stations
    times = serial.times
    state = _State(
        filler=serial.filler,
        cycle=max(int(times.max()), -(-int(times.sum()) // given)) if given else line.cycle_ticks,
        stations=given,
        tasks=np.arange(tasks, dtype=TASK),
        fitting=np.zeros(tasks, TASK),
        best=np.zeros(tasks, np.int64),
        random=new_state(search.seed),
        counter=new_counter(search.evaluation_limit(DEFAULT_EVALUATIONS)),
    )
    run_in_slices(search, _sample, state, lambda cost: line.objective_of(int(cost) * serial.unit))
    return Outcome(serial.balance(state.best))


@kernel
def _sample(state: _State, lines: int) -> bool:
    for _ in range(lines):
        cycle = state.cycle
        best = state.counter.best[0]
        if state.stations and cycle < best < np.inf:
            cycle += int((best - cycle) * below(state.random, 1024) / 1024)
        stations, longest = _build(state, cycle)
        if record(state.counter, longest if state.stations else stations):
            copy(state.filler.stations, state.best)
        if spent(state.counter):
            return False
    return True


@step
def _build(state: _State, cycle: int) -> tuple[int, int]:
    """Return the stations and the longest load. The last of the given stations takes the rest."""
    filler = state.filler
    station = 0
    longest = 0
    left = len(state.tasks)
    begin(filler, state.tasks)
    while left:
        count = 0
        task = next_ready(filler, 0)
        while task >= 0:
            state.fitting[count] = task
            count += int(station + 1 == state.stations or fits(filler, task, cycle))
            task = next_ready(filler, task + 1)
        if count:
            place(filler, state.fitting[below(state.random, count)], station)
            left = left - 1
            longest = max(longest, filler.load[0])
        else:
            fill(filler.load, 0)
            station += 1
    return station + 1, longest
