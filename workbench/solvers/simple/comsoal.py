"""Arcus's (1966) COMSOAL: build many lines, each by drawing among the tasks that fit."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.lines import SimpleLine
from workbench.lines.quantities import MILLION
from workbench.solvers.arcs import TASK
from workbench.solvers.compiled import kernel, step
from workbench.solvers.draws import below, new_state
from workbench.solvers.permutations import copy, fill
from workbench.solvers.search import NoParameters, Outcome, Search
from workbench.solvers.serial.filler import Filler, begin, fits, next_ready, place
from workbench.solvers.serial.line import SerialLine
from workbench.solvers.tally import Tally, new_tally, record, run_in_slices, spent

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
    tally: Tally


def solve(line: SimpleLine, _: NoParameters, search: Search) -> Outcome:
    """For a given number of stations, each line tries a cycle time below the best so far."""
    serial, tasks = SerialLine(line, search), len(line.graph)
    given, times = serial.stations, serial.times
    state = _State(
        filler=serial.filler,
        cycle=max(int(times.max()), -(-int(times.sum()) // given)) if given else line.cycle_ticks,
        stations=given,
        tasks=np.arange(tasks, dtype=TASK),
        fitting=np.zeros(tasks, TASK),
        best=np.zeros(tasks, np.int64),
        random=new_state(search.seed),
        tally=new_tally(search.evaluation_limit(DEFAULT_EVALUATIONS)),
    )
    unit = Fraction(line.tick, MILLION) if given else Fraction(1)
    run_in_slices(search, _sample, state, lambda cost: line.objective_of(int(cost) * unit))
    return Outcome(serial.balance(state.best))


@kernel
def _sample(state: _State, lines: int) -> bool:
    for _ in range(lines):
        cycle, best = state.cycle, state.tally.best[0]
        if state.stations and cycle < best < np.inf:
            cycle += int((best - cycle) * below(state.random, 1024) / 1024)
        stations, longest = _build(state, cycle)
        if record(state.tally, longest if state.stations else stations):
            copy(state.filler.stations, state.best)
        if spent(state.tally):
            return False
    return True


@step
def _build(state: _State, cycle: int) -> tuple[int, int]:
    """Return the stations and the longest load. The last of the given stations takes the rest."""
    filler, station, longest, left = state.filler, 0, 0, len(state.tasks)
    begin(filler, state.tasks)
    while left:
        count, task = 0, next_ready(filler, 0)
        while task >= 0:
            state.fitting[count] = task
            count += int(station + 1 == state.stations or fits(filler, task, cycle))
            task = next_ready(filler, task + 1)
        if count:
            place(filler, state.fitting[below(state.random, count)], station)
            left, longest = left - 1, max(longest, filler.load[0])
        else:
            fill(filler.load, 0)
            station += 1
    return station + 1, longest
