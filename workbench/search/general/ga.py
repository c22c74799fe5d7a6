"""The genetic algorithm with its six calibrated factors, on any problem's decoder."""

from typing import NamedTuple

import numpy as np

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
_COMPILED_SPEED = 50


class Parameters(genetic.Parameters):
    """`seeded` begins with the order of each of the problem's priority rules."""


class _Run(NamedTuple):
    decoding: Decoding
    population: Population
    counter: EvaluationCounter
    #: The cost of each row of the pool, whose own `costs` hold the guides.
    costs: np.ndarray


def solve(line: Line, parameters: Parameters, search: Search) -> Outcome:
    decoding = ready_decoding(line, search)
    rules = decoding.rules if parameters.initial == "seeded" else ()
    random = np.random.default_rng(search.seed)
    seeds = [decoding.encoding.with_random_genes(decoding.rule_order(r), random) for r in rules]
    population = genetic.new_population(decoding.encoding, parameters, seeds, search)
    run = _Run(decoding, population, population.counter, np.full(len(population.pool), np.inf))
    return run_on(decoding, search, _evolve, run, population.best)


def _evolve(run: _Run, batches: int) -> bool:
    population = run.population
    at_once = max(1, _TASKS_AT_ONCE // len(population.best))
    if run.decoding.compiled:
        at_once *= _COMPILED_SPEED
    if not batches:
        _propose(population, False)
        _count_in(population, run.costs, 0, 0, False)
    for _ in range(batches):
        count = _propose(population, True)
        for first in range(0, count, at_once):
            last = min(count, first + at_once)
            rows = population.batch[first:last]
            rows = rows[population.costs[rows] == genetic.UNKNOWN]
            costs, guides = run.decoding.costs_and_guides(population.pool[rows])
            run.costs[rows] = costs
            population.costs[rows] = guides
            if not _count_in(population, run.costs, first, last, last == count):
                return False
    return True


@kernel
def _propose(population: Population, not_a_warm_up: bool) -> int:
    return genetic.propose(population) if not_a_warm_up else 0


@kernel
def _count_in(
    population: Population, costs: np.ndarray, first: int, last: int, is_whole: bool
) -> bool:
    for row in population.batch[first:last]:
        genetic.count_in(population, row, costs[row])
        costs[row] = np.inf  # The row's next child may be a copy, which is not decoded.
        if spent(population.counter):
            return False
    if is_whole:
        genetic.conclude(population)
    return True
