"""`auto` and `cpsat` for multi-manned lines."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.phases import alternate
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.crews.workload import Windows, Workload, new_workload, schedule_cost
from workbench.problems.multi_manned import cp_model
from workbench.problems.multi_manned.arrays import Arrays, arrays_of, most_stations, wage_bound
from workbench.problems.multi_manned.beam import Beam
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.rules import best_of_rules
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.cp import Formulation
from workbench.search.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

_CP_REACH = 60
_MOVES_A_TASK_AND_WIDTH = 10
#: A beam's line is worth annealing even if it is a little dearer than the best.
_TOLERANCE = 1.04


def solve(line: MultiMannedLine, _: NoParameters, search: Search) -> Outcome:
    """Beam searches give lines their shape, annealing refines them, and CP-SAT proves them."""
    arrays, prices = arrays_of(line)
    incumbent: Incumbent[Schedule] = Incumbent(line, search, partial(balance_of, line), prices)
    incumbent.offer(*best_of_rules(line, search))
    times = np.tile(arrays.times, (arrays.crew, 1))
    load = new_workload(line.graph, times, arrays.pay, arrays.station_cost, arrays.cycle)
    windows = Windows(line.graph, load)
    incumbent.prove(windows.fewest_stations * arrays.station_cost + wage_bound(arrays))

    def formulate(model: "CpModel") -> Formulation:
        stations = max(windows.fewest_stations, most_stations(arrays, int(incumbent.cost) - 1))
        return cp_model.formulate(load, windows, stations, incumbent, model)

    alternate(incumbent, partial(_heuristic, arrays, load, incumbent), [formulate], _CP_REACH)
    return incumbent.outcome()


def _heuristic(
    arrays: Arrays, load: Workload, incumbent: Incumbent[Schedule], stream: int
) -> Callable[[], None]:
    beam = Beam(arrays, incumbent, stream)
    annealer = Annealer(load, incumbent, stream)

    def job() -> None:
        halt = incumbent.halt_flag()
        width = 1.0
        # Many varied searches beat one wide one, so the width stops growing early.
        widest = max(8, 5000 * incumbent.remaining / len(load.pay))
        while incumbent.remaining:
            moves = int(_MOVES_A_TASK_AND_WIDTH * width * len(load.pay))
            if found := beam.search(int(width), incumbent.cost * _TOLERANCE):
                incumbent.offer(schedule_cost(load, found), found)
                annealer.improve(found, moves, halt)
            if incumbent.remaining:
                annealer.improve(incumbent.best, moves, halt)
            width = min(1.5 * width, widest)

    return job
