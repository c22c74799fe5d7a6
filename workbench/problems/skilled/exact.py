"""`auto` and `cpsat` for skilled lines."""

from collections.abc import Callable
from functools import partial
from itertools import count

from workbench.lines import lower_bound
from workbench.problems.skilled import ga
from workbench.problems.skilled.arrays import (
    NO_STAFFING,
    Arrays,
    Plan,
    arrays_of,
    balance_of,
    evident_obstacle,
)
from workbench.problems.skilled.cp_model import formulate
from workbench.problems.skilled.line import SkilledLine
from workbench.search.budget import NoParameters, Outcome, Search, available_cores
from workbench.search.exact.cp import improve_with_cp
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.tally import DONE, halt

_CP_REACH = 40
_GENERATIONS_A_SLICE = 1000


def solve(line: SkilledLine, _: NoParameters, search: Search) -> Outcome:
    """Run the paper's GA, first with this very seed, and let CP-SAT improve or prove its line."""
    arrays, prices = arrays_of(line)
    if obstacle := evident_obstacle(line, arrays):
        return obstacle
    incumbent: Incumbent[Plan] = Incumbent(line, search, partial(balance_of, line, arrays), prices)
    incumbent.prove_score(lower_bound(line))
    model = partial(formulate, arrays, incumbent)
    if search.solver == "auto":
        seeds = count(search.seed)
        with search.untimed():
            ga.evolve(ga.new_run(line, arrays, ga.Parameters(), 0, 1), 0)
        evolve = partial(_evolve, line, arrays, incumbent, seeds.__next__)
        incumbent.phase([partial(evolve, once=True)] * available_cores())
        if incumbent.solution and len(line.graph) > _CP_REACH * (incumbent.remaining / 10) ** 0.3:
            incumbent.phase([evolve] * available_cores())
    improve_with_cp(incumbent, model)
    outcome = incumbent.outcome()
    return NO_STAFFING if outcome.infeasible and not outcome.balance else outcome


def _evolve(
    line: SkilledLine,
    arrays: Arrays,
    incumbent: Incumbent[Plan],
    next_seed: Callable[[], int],
    once: bool = False,
) -> None:
    generations = max(1, _GENERATIONS_A_SLICE // len(line.graph))
    while incumbent.remaining:
        run = ga.new_run(line, arrays, ga.Parameters(), next_seed(), 2**62)
        more = True
        incumbent.stoppers.append(partial(halt, run.tally))
        while more and incumbent.remaining:
            more = ga.evolve(run, generations)
            if run.best.worker.min() >= 0:
                incumbent.offer(int(run.tally.best[0]), Plan(*(part.copy() for part in run.best)))
        incumbent.count(run.tally.counts[DONE])
        if once:
            return
