"""Kazemi and Sedighi's (2013) genetic algorithm, compiled together with its decoder."""

from typing import NamedTuple

from workbench.problems.crews.schedule import balance_of
from workbench.problems.multi_manned.arrays import Arrays, arrays_of, objective_reader
from workbench.problems.multi_manned.decoder import (
    Decoder,
    WorkerChoice,
    decode,
    decode_cost,
    new_decoder,
)
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.rules import priority_lists
from workbench.search.budget import Outcome, Search
from workbench.search.general import genetic
from workbench.search.general.genetic import UNKNOWN, Population
from workbench.search.kernels.compiled import kernel
from workbench.search.kernels.tally import Tally, run_in_slices, spent


class Parameters(genetic.Parameters):
    worker_choice: WorkerChoice = "earliest"


class _Run(NamedTuple):
    line: Arrays
    decoder: Decoder
    population: Population
    tally: Tally


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Evolve priority lists until the budget is spent."""
    arrays = arrays_of(line)[0]
    seeds = []
    if parameters.initial == "seeded":
        seeds = priority_lists(line, parameters.worker_choice, search)
    population = genetic.new_population(len(line.graph), parameters, seeds, search)
    decoder = new_decoder(arrays, parameters.worker_choice)
    run = _Run(arrays, decoder, population, population.tally)
    run_in_slices(search, _evolve, run, objective_reader(line))
    with search.untimed():
        decode(arrays, decoder, population.best)
    return Outcome(balance_of(line, decoder.schedule))


@kernel
def _evolve(run: _Run, batches: int) -> bool:
    population = run.population
    for _ in range(batches):
        count = genetic.propose(population)
        for row in population.batch[:count]:
            if population.costs[row] == UNKNOWN:
                population.costs[row] = decode_cost(run.line, run.decoder, population.pool[row])
            genetic.count_in(population, row)
            if spent(run.tally):
                return False
        genetic.conclude(population)
    return True
