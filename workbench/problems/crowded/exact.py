"""`auto` and `cpsat` for crowded lines."""

from collections.abc import Callable
from functools import partial

import numpy as np

from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.phases import alternate
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.crews.workload import Windows, Workload, new_workload, schedule_cost
from workbench.problems.crowded.cp_model import formulations
from workbench.problems.crowded.line import CrowdedLine
from workbench.problems.crowded.rules import best_of_rules, times_by_crew
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.incumbent import Incumbent
from workbench.search.exact.prices import Prices

_CP_REACH = 300
_MOVES_A_TASK = (100, 20_000)


def solve(line: CrowdedLine, _: NoParameters, search: Search) -> Outcome:
    """Annealing squeezes out one station at a time, and CP-SAT proves that no more can go."""
    incumbent: Incumbent[Schedule] = Incumbent(line, search, partial(balance_of, line), Prices())
    free = np.zeros(len(line.graph), np.int64)
    load = new_workload(line.graph, times_by_crew(line), free, 1, line.cycle_ticks)
    start = best_of_rules(line, search)
    windows = Windows(line.graph, load)
    incumbent.offer(schedule_cost(load, start), start)
    incumbent.prove(windows.fewest_stations)
    models = formulations(load, windows, incumbent)
    alternate(incumbent, partial(_heuristic, load, incumbent), models, _CP_REACH)
    return incumbent.outcome()


def _heuristic(load: Workload, incumbent: Incumbent[Schedule], stream: int) -> Callable[[], None]:
    annealer = Annealer(load, incumbent, stream)

    def job() -> None:
        halt = incumbent.halt_flag()
        (moves, most) = _MOVES_A_TASK
        while incumbent.remaining:
            known = incumbent.cost
            annealer.improve(incumbent.best, moves * len(load.pay), halt, fewer=1)
            moves = min(2 * moves, most) if incumbent.cost == known else moves

    return job
