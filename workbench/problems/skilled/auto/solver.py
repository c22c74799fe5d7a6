"""`auto` and `cpsat` for skilled lines."""

import threading
from collections.abc import Callable
from functools import partial
from itertools import count

from workbench.lines import lower_bound
from workbench.problems.skilled.arrays import (
    NO_STAFFING,
    Arrays,
    Plan,
    arrays_of,
    balance_of,
    evident_obstacle,
)
from workbench.problems.skilled.auto.a_star import AStar, is_applicable
from workbench.problems.skilled.auto.annealer import Annealer
from workbench.problems.skilled.auto.cp_model import formulate
from workbench.problems.skilled.auto.simulated_annealing import anneal
from workbench.problems.skilled.line import SkilledLine
from workbench.problems.skilled.papers import ga
from workbench.search.budget import Outcome, Search, available_cores
from workbench.search.exact.cp import improve_with_cp, settle_before_compiling
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.evaluation_counter import DONE, halt
from workbench.search.levelling import by_shifts_and_swaps, levelled
from workbench.settings import Settings

#: CP-SAT is of use on so many tasks within 10 s, and gets this share of the time that is left.
_CP_TASKS = 30
_CP_SHARE = 0.6
#: Annealing goes first, as a good balance keeps the exact search small. The seconds grow as tasks².
_OPENING = 3e-4
_MOST_OPENING_SHARE = 0.15
#: On more tasks than this, annealing from a random start would not settle in any usual time.
_MOST_TASKS_TO_ANNEAL = 1500
_GENERATIONS_A_SLICE = 1000


@levelled(by_shifts_and_swaps)
def solve(line: SkilledLine, _: Settings, search: Search) -> Outcome:
    """Upper bound: simulated annealing. Proof: A* on the station graph, and then CP-SAT."""
    arrays, coefficients = arrays_of(line)
    if obstacle := evident_obstacle(line, arrays):
        return obstacle
    incumbent: Incumbent[Plan] = Incumbent(
        line, search, partial(balance_of, line, arrays), coefficients
    )
    incumbent.prove_score(lower_bound(line))
    model = partial(formulate, arrays, incumbent)
    if search.solver == "auto":
        settle_before_compiling(incumbent, anneal, model)
    if search.solver == "auto" and incumbent.remaining:
        tasks = len(line.graph)
        streams = range(available_cores()) if tasks <= _MOST_TASKS_TO_ANNEAL else ()
        annealers = [Annealer(arrays, incumbent, stream) for stream in streams]
        jobs: list[Callable[[], None]] = [annealer.run for annealer in annealers]
        if jobs:
            incumbent.phase(
                jobs, min(_OPENING * tasks**2, _MOST_OPENING_SHARE * incumbent.remaining)
            )
        if not incumbent.solution:
            _fall_back_on_the_ga(line, arrays, incumbent, once=bool(jobs))
        if incumbent.solution and incumbent.remaining and is_applicable(arrays, coefficients):
            _prove(arrays, incumbent, annealers[1:])
        if incumbent.solution and jobs:
            if tasks <= _CP_TASKS * (incumbent.remaining / 10) ** 0.3:
                improve_with_cp(incumbent, model, _CP_SHARE * incumbent.remaining)
            incumbent.phase(jobs)
    improve_with_cp(incumbent, model)
    outcome = incumbent.outcome()
    return NO_STAFFING if outcome.infeasible and not outcome.balance else outcome


def _prove(arrays: Arrays, incumbent: Incumbent[Plan], annealers: list[Annealer]) -> None:
    """The other cores anneal meanwhile."""
    a_star = AStar(arrays, incumbent)
    is_over = threading.Event()

    def prove() -> None:
        a_star.run()
        is_over.set()

    beside = [partial(annealer.run, lambda: not is_over.is_set()) for annealer in annealers]
    incumbent.phase([prove, *beside])


def _fall_back_on_the_ga(
    line: SkilledLine, arrays: Arrays, incumbent: Incumbent[Plan], once: bool
) -> None:
    with incumbent.search.untimed():
        ga.evolve(ga.new_run(line, arrays, ga.Parameters(), 0, 1), 0)
    seeds = count(incumbent.search.seed)
    job = partial(_evolve, line, arrays, incumbent, seeds.__next__, once)
    incumbent.phase([job] * available_cores())


def _evolve(
    line: SkilledLine,
    arrays: Arrays,
    incumbent: Incumbent[Plan],
    next_seed: Callable[[], int],
    once: bool,
) -> None:
    generations = max(1, _GENERATIONS_A_SLICE // len(line.graph))
    while incumbent.remaining:
        run = ga.new_run(line, arrays, ga.Parameters(), next_seed(), 2**62)
        more = True
        incumbent.stoppers.append(partial(halt, run.counter))
        while more and incumbent.remaining:
            more = ga.evolve(run, generations)
            if run.best.worker.min() >= 0:
                incumbent.offer(int(run.counter.best[0]), Plan(*(part.copy() for part in run.best)))
        incumbent.count(run.counter.counts[DONE])
        if once:
            return
