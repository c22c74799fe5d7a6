"""`auto` and `cpsat` for crowded lines."""

from collections.abc import Callable
from functools import partial

import numpy as np

from workbench.problems.crews.annealer import Annealer
from workbench.problems.crews.instance import CrewInstance, Windows, new_instance, schedule_cost
from workbench.problems.crews.phases import alternate
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.crowded.cp_model import formulations
from workbench.problems.crowded.line import CrowdedLine
from workbench.problems.crowded.rules import best_of_rules, times_by_crew
from workbench.search.budget import Outcome, Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.incumbent import Incumbent
from workbench.search.levelling import by_shifts_and_swaps, levelled
from workbench.settings import Settings

_CP_TASKS = 300
_MOVES_A_TASK = (100, 20_000)


@levelled(by_shifts_and_swaps)
def solve(line: CrowdedLine, _: Settings, search: Search) -> Outcome:
    """Annealing squeezes out one station at a time, and CP-SAT proves that no more can go."""
    incumbent: Incumbent[Schedule] = Incumbent(
        line, search, partial(balance_of, line), CostCoefficients()
    )
    free = np.zeros(len(line.graph), np.int64)
    instance = new_instance(line.graph, times_by_crew(line), free, 1, line.cycle_ticks)
    start = best_of_rules(line, search)
    windows = Windows(line.graph, instance)
    incumbent.offer(schedule_cost(instance, start), start)
    incumbent.prove(windows.fewest_stations)
    models = formulations(instance, windows, incumbent)
    alternate(incumbent, partial(_heuristic, instance, incumbent), models, _CP_TASKS)
    return incumbent.outcome()


def _heuristic(
    instance: CrewInstance, incumbent: Incumbent[Schedule], stream: int
) -> Callable[[], None]:
    annealer = Annealer(instance, incumbent, stream)

    def job() -> None:
        halt = incumbent.halt_flag()
        (moves, most) = _MOVES_A_TASK
        while incumbent.remaining:
            known = incumbent.cost
            annealer.improve(incumbent.best, moves * len(instance.pay), halt, fewer=1)
            moves = min(2 * moves, most) if incumbent.cost == known else moves

    return job
