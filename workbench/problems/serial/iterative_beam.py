"""Iterative beam search, for the fewest stations (SALBP-1) or the shortest cycle time (SALBP-2).

Each search that fails is followed by a wider one. If a search drops no state and still finds no
balance, it has proven that there is none.
"""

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
    incumbent.prove(runs.direction.fewest_stations(cycle))
    width = 1.0
    while incumbent.remaining:
        stations = int(incumbent.cost) - 1
        found = _find(runs, incumbent, cycle, stations, width)
        if isinstance(found, np.ndarray):
            if incumbent.offer(serial.cost(found), found):
                halt_all()  # The others are now asking a question that has been answered.
        elif found == beam.NONE_EXISTS:
            incumbent.prove(stations + 1)
        elif stations == incumbent.cost - 1:
            width = min(width * _WIDTH_GROWTH, runs.max_width)


def _shorten_cycle(runs: BeamRuns, incumbent: Incumbent[np.ndarray]) -> None:
    """Type 2: bisect between the best cycle time and the longest on which this width gave up."""
    serial = runs.direction.serial
    width = 1.0
    gave_up_on = 0
    while incumbent.remaining:
        longest = int(incumbent.cost) - 1
        shortest = max(gave_up_on + 1, int(incumbent.bound))
        cycle = min((shortest + longest) // 2, longest)
        found = _find(runs, incumbent, cycle, serial.stations, width)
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
    runs: BeamRuns, incumbent: Incumbent[np.ndarray], cycle: int, stations: int, width: float
) -> np.ndarray | int:
    runs.states.halt[0] = 0
    found = runs.find(cycle, stations, int(width))
    incumbent.count(runs.take_count())
    return found
