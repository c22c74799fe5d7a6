"""Kazemi and Sedighi's (2013) genetic algorithm, compiled together with its decoder."""

from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.crews.schedule import balance_of
from workbench.problems.multi_manned.arrays import Arrays, arrays_of, objective_reader
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.decoder import (
    Decoder,
    WorkerChoice,
    decode,
    decode_cost,
    new_decoder,
)
from workbench.problems.multi_manned.papers.rules import priority_lists
from workbench.problems.multi_manned.papers.simd_decoder import Lanes, decode_in_lanes, new_lanes
from workbench.search.budget import Outcome, Search
from workbench.search.encoding import order_encoding
from workbench.search.general import genetic
from workbench.search.general.genetic import UNKNOWN, Population
from workbench.search.kernels.compiled import kernel, step, warm_up_together
from workbench.search.kernels.evaluation_counter import EvaluationCounter, run_in_slices, spent

#: The values of `initial` whose kernels are loaded.
_warmed_up: set[str] = set()


class Parameters(genetic.Parameters):
    worker_choice: WorkerChoice = "earliest"


class _Run(NamedTuple):
    line: Arrays
    decoder: Decoder
    lanes: Lanes
    #: Room for the rows that are to be decoded.
    pending: np.ndarray
    population: Population
    counter: EvaluationCounter


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Evolve priority lists until the budget is spent."""
    if parameters.initial not in _warmed_up:
        with search.untimed():
            _warm_up(parameters.initial == "seeded")
        _warmed_up.add(parameters.initial)
    seeds = []
    if parameters.initial == "seeded":
        seeds = priority_lists(line, parameters.worker_choice, search)
    run = _new_run(line, parameters, seeds, search)
    run_in_slices(search, _evolve, run, objective_reader(line), is_compiled=True)
    decode(run.line, run.decoder, run.population.best)
    return Outcome(balance_of(line, run.decoder.schedule))


def _new_run(
    line: MultiMannedLine, parameters: Parameters, seeds: list[np.ndarray], search: Search
) -> _Run:
    arrays = arrays_of(line)[0]
    population = genetic.new_population(order_encoding(line), parameters, seeds, search)
    decoder = new_decoder(arrays, parameters.worker_choice)
    pending = population.batch.copy()
    return _Run(arrays, decoder, new_lanes(line), pending, population, population.counter)


def _warm_up(is_seeded: bool) -> None:
    """Load the kernels on a line of one task. A study's workers compile them side by side."""
    graph = Graph.from_names(["task"], [()])
    line = MultiMannedLine(graph=graph, cycle_time=1, times=(1,), wages=(1,), max_workers=1)
    search = Search("ga")
    run = _new_run(line, Parameters(), [], search)
    warm_up_together(
        lambda: _evolve(run, 0),
        lambda: decode(run.line, run.decoder, run.population.best),
        lambda: is_seeded and priority_lists(line, "earliest", search),
    )


@kernel
def _evolve(run: _Run, batches: int) -> bool:
    population = run.population
    for _ in range(batches):
        batch = population.batch[: genetic.propose(population)]
        _decode_together(run, batch)
        # What the lanes leave goes one by one, so on a large line a time limit can cut in.
        for row in batch:
            if population.costs[row] == UNKNOWN:
                population.costs[row] = decode_cost(run.line, run.decoder, population.pool[row])
            genetic.count_in(population, row, population.costs[row])
            if spent(run.counter):
                return False
        genetic.conclude(population)
    return True


@step
def _decode_together(run: _Run, batch: np.ndarray) -> None:
    costs = run.population.costs
    unknown = 0
    for row in batch:
        run.pending[unknown] = row
        unknown += int(costs[row] == UNKNOWN)
    rows = run.pending[:unknown]
    decode_in_lanes(run.line, run.decoder.fill_first, run.lanes, run.population.pool, rows, costs)
