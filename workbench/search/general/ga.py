"""The genetic algorithm with its six calibrated factors, on any problem's decoder."""

from typing import NamedTuple

from workbench.lines import Line
from workbench.search.budget import Outcome, Search
from workbench.search.decoding import Decoding
from workbench.search.general import genetic
from workbench.search.general.driver import ready_decoding, run_on
from workbench.search.general.genetic import Population
from workbench.search.kernels.compiled import kernel
from workbench.search.kernels.evaluation_counter import EvaluationCounter, spent

#: Orders decoded between two looks at the clock, in tasks. A user's decoder can be slow.
_TASKS_AT_ONCE = 2000


class Parameters(genetic.Parameters):
    """`seeded` begins with the order of each of the problem's priority rules."""


class _Run(NamedTuple):
    decoding: Decoding
    population: Population
    counter: EvaluationCounter


def solve(line: Line, parameters: Parameters, search: Search) -> Outcome:
    decoding = ready_decoding(line, search)
    rules = decoding.rules if parameters.initial == "seeded" else ()
    seeds = [decoding.rule_order(rule) for rule in rules]
    population = genetic.new_population(len(line.graph), parameters, seeds, search)
    run = _Run(decoding, population, population.counter)
    return run_on(decoding, search, _evolve, run, population.best)


def _evolve(run: _Run, batches: int) -> bool:
    population = run.population
    at_once = max(1, _TASKS_AT_ONCE // len(population.best))
    if not batches:
        _propose(population, False)
        _count_in(population, 0, 0, False)
    for _ in range(batches):
        count = _propose(population, True)
        for first in range(0, count, at_once):
            last = min(count, first + at_once)
            rows = population.batch[first:last]
            rows = rows[population.costs[rows] == genetic.UNKNOWN]
            population.costs[rows] = run.decoding.costs(population.pool[rows])
            if not _count_in(population, first, last, last == count):
                return False
    return True


@kernel
def _propose(population: Population, not_a_warm_up: bool) -> int:
    return genetic.propose(population) if not_a_warm_up else 0


@kernel
def _count_in(population: Population, first: int, last: int, is_whole: bool) -> bool:
    for row in population.batch[first:last]:
        genetic.count_in(population, row)
        if spent(population.counter):
            return False
    if is_whole:
        genetic.conclude(population)
    return True
