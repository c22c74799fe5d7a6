"""Iterative beam search, for the fewest stations (SALBP-1) or the shortest cycle time (SALBP-2).

Each search that fails is followed by a wider one. If a search drops no state and still finds no
balance, it has proven that there is none.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from workbench.problems.serial import beam
from workbench.problems.serial.beam_runs import BeamRuns
from workbench.problems.serial.direction import Direction
from workbench.search.budget import available_cores
from workbench.search.exact.incumbent import Incumbent

_MEMORY = 1000 * 2**20
#: Searches take time in proportion to their width, so all earlier ones cost under twice the last.
_WIDTH_GROWTH = 1.6
#: A wider search tries again this many cycle times below the best, one of which is often enough.
_CYCLES_RETRIED = 4
#: Those tries take turns at longer lists of loads, in which short tasks can fill a station exactly.
_PATIENCES = (1, 4, 16)
_WIDTH_BEFORE_PATIENCE = 30
#: Of the width, a search that only tries to raise the bound gets this share.
_SHARE_FOR_THE_BOUND = 0.2
#: Most lines are settled by narrow searches, sooner than the packing LP could be solved.
_WIDTH_BEFORE_THE_LP = 15
_LP_SHARE = 0.25
#: If most of the work comes in more tasks a station, it packs without waste, and no LP can help.
_MOST_TASKS_A_STATION = 3.5
_MOST_OF_THE_WORK = 0.9


def run_beams(directions: Sequence[Direction], incumbent: Incumbent[np.ndarray]) -> None:
    """Let the threads take the directions in turn."""
    search = incumbent.search
    serial = directions[0].serial
    threads = max(len(directions), available_cores())
    all_runs = [
        BeamRuns(directions[thread % len(directions)], _MEMORY // threads, search.seed, thread)
        for thread in range(threads)
    ]
    cycle = int(incumbent.cost) if serial.stations else serial.line.cycle_ticks
    nothing = directions[0].target(cycle, 0)
    with search.untimed():
        all_runs[0].run(nothing, 1)

    def halt_all() -> None:
        for runs in all_runs:
            runs.states.halt[0] = 1

    incumbent.stoppers.append(halt_all)
    if serial.stations:
        incumbent.phase([partial(_shorten_cycle, runs, incumbent) for runs in all_runs])
    else:
        incumbent.phase([partial(_save_stations, runs, incumbent, halt_all) for runs in all_runs])


def _save_stations(
    runs: BeamRuns, incumbent: Incumbent[np.ndarray], halt_all: Callable[[], None]
) -> None:
    """Type 1: ask for one station fewer than the best balance has."""
    serial = runs.direction.serial
    cycle = serial.line.cycle_ticks
    width = 1.0
    while incumbent.remaining:
        incumbent.prove(runs.direction.fewest_stations(cycle))
        stations = int(incumbent.cost) - 1
        found = _find(runs, incumbent, cycle, stations, width)
        if isinstance(found, np.ndarray):
            if incumbent.offer(serial.cost(found), found):
                halt_all()  # The others are now asking a question that has been answered.
        elif found == beam.NONE_EXISTS:
            incumbent.prove(stations + 1)
        elif stations == incumbent.cost - 1:
            _raise_bound(runs, incumbent, cycle, _SHARE_FOR_THE_BOUND * width)
            width = min(width * _WIDTH_GROWTH, runs.max_width)


def _raise_bound(
    runs: BeamRuns, incumbent: Incumbent[np.ndarray], cycle: int, width: float
) -> None:
    """Ask for as few stations as the bound allows, which is far easier to refute."""
    while incumbent.remaining and width >= 1 and incumbent.bound < incumbent.cost - 1:
        stations = int(incumbent.bound)
        found = _find(runs, incumbent, cycle, stations, width)
        if isinstance(found, np.ndarray):
            incumbent.offer(runs.direction.serial.cost(found), found)
        elif found == beam.NONE_EXISTS:
            incumbent.prove(stations + 1)
        else:
            return


def _shorten_cycle(runs: BeamRuns, incumbent: Incumbent[np.ndarray]) -> None:
    """Type 2: bisect between the best cycle time and the longest on which this width gave up."""
    serial = runs.direction.serial
    width = 1.0
    gave_up_on = 0
    patiences = itertools.cycle(_PATIENCES)
    while incumbent.remaining:
        longest = int(incumbent.cost) - 1
        shortest = max(gave_up_on + 1, int(incumbent.bound))
        cycle = min((shortest + longest) // 2, longest)
        patience = 1 if cycle == longest or width < _WIDTH_BEFORE_PATIENCE else next(patiences)
        found = _find(runs, incumbent, cycle, serial.stations, width, patience)
        if isinstance(found, np.ndarray):
            incumbent.offer(serial.cost(found), found)
        elif found == beam.NONE_EXISTS:
            incumbent.prove(cycle + 1)
        elif cycle == incumbent.cost - 1:
            width = min(width * _WIDTH_GROWTH, runs.max_width)
            gave_up_on = max(0, cycle - _CYCLES_RETRIED)
        else:
            gave_up_on = cycle


def _find(
    runs: BeamRuns,
    incumbent: Incumbent[np.ndarray],
    cycle: int,
    stations: int,
    width: float,
    patience: int = 1,
) -> np.ndarray | int:
    runs.states.halt[0] = 0
    found = runs.find(cycle, stations, int(width), patience)
    incumbent.count(runs.take_count())
    has_given_up = not isinstance(found, np.ndarray) and found == beam.GAVE_UP
    if has_given_up and width >= _WIDTH_BEFORE_THE_LP and _has_short_loads(runs, stations):
        left_after_it = (1 - _LP_SHARE) * incumbent.remaining
        runs.direction.solve_packing_lp(cycle, lambda: incumbent.remaining > left_after_it)
    return found


def _has_short_loads(runs: BeamRuns, stations: int) -> bool:
    work = np.cumsum(np.sort(runs.direction.times.sum(axis=1))[::-1])
    long_tasks = np.searchsorted(work, _MOST_OF_THE_WORK * work[-1])
    return bool(long_tasks <= _MOST_TASKS_A_STATION * stations)
