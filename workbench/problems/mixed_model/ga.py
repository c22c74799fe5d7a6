"""Sivasankaran and Shahabudeen's (2016) four genetic algorithms.

The best 30% of the population pair off in order, and their offspring replace them, better or not.
The population, the iterations and swapping as the mutation are our choice. Fitness is the mean of
the models' efficiencies, so the best balance found need not have the fewest stations.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from workbench.lines.quantities import millionths
from workbench.problems.mixed_model.decoder import Decoder, efficiency, new_decoder
from workbench.problems.mixed_model.line import MixedModelLine
from workbench.problems.serial.arrays import SerialArrays
from workbench.search.budget import Outcome, Search
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.evaluation_counter import (
    EvaluationCounter,
    new_counter,
    record,
    run_in_slices,
    spent,
)
from workbench.search.kernels.random_numbers import new_state, uniform
from workbench.settings import Probability, Settings

_CROSSOVERS = {
    "alg1": genes.CYCLIC,
    "alg2": genes.FORWARD,
    "alg3": genes.REVERSE,
    "alg4": genes.CYCLIC,
}
_DEFAULT_ITERATIONS = 200


class Parameters(Settings):
    population: Annotated[int, Field(ge=2, le=10_000)] = 100
    #: By default 200, or as many as the budget allows.
    iterations: PositiveInt | None = None
    mutation_probability: Probability = 0.3


class _State(NamedTuple):
    """`losses` are negated efficiencies, and `ranking` lists the rows of `pool`, best first."""

    decoder: Decoder
    crossover: int
    mutation_probability: float
    breeding: int
    pool: np.ndarray
    losses: np.ndarray
    ranking: np.ndarray
    offspring: np.ndarray
    scratch: np.ndarray
    iterations_left: np.ndarray
    best: np.ndarray
    random: np.ndarray
    counter: EvaluationCounter


def solve(line: MixedModelLine, parameters: Parameters, search: Search) -> Outcome:
    """Run the algorithm that `search.solver` names."""
    serial = SerialArrays(line, search)
    tasks = len(line.graph)
    size = parameters.population
    iterations = parameters.iterations or (_DEFAULT_ITERATIONS if search.is_unlimited else 2**62)
    cycle = millionths(line.cycle) / line.tick
    state = _State(
        decoder=new_decoder(serial, line.cycle_ticks, cycle, top_up=search.solver == "alg4"),
        crossover=_CROSSOVERS[search.solver],
        mutation_probability=parameters.mutation_probability,
        breeding=2 * -(-3 * size // 20),  # 30%, rounded up to whole pairs
        pool=np.zeros((size, tasks), TASK),
        losses=np.zeros(size),
        ranking=np.arange(size, dtype=np.uint32),
        offspring=np.zeros((2, tasks), TASK),
        scratch=np.zeros((2, tasks), TASK),
        iterations_left=np.array([min(iterations, 2**62)], np.int64),
        best=np.zeros(tasks, np.int64),
        random=new_state(search.seed),
        counter=new_counter(search.evaluation_limit(2**62)),
    )
    search.trace_of = "efficiency"
    run_in_slices(search, _evolve, state, lambda loss: -loss)
    return Outcome(serial.balance(state.best))


@kernel
def _evolve(state: _State, iterations: int) -> bool:
    for _ in range(iterations):
        if state.counter.best[0] == np.inf:
            for row in range(len(state.pool)):
                genes.randomise(state.random, state.pool[row])
            changed = len(state.pool)
        else:
            genes.sort_by(state.ranking, state.losses, state.breeding)
            for rank in range(0, state.breeding, 2):
                _mate(state, state.pool[state.ranking[rank]], state.pool[state.ranking[rank + 1]])
            state.iterations_left[0] -= 1
            changed = state.breeding
        for member in state.ranking[:changed]:
            state.losses[member] = -efficiency(state.decoder, state.pool[member])
            if record(state.counter, state.losses[member]):
                genes.copy(state.decoder.filler.stations, state.best)
            if spent(state.counter):
                return False
        if state.iterations_left[0] == 0:
            return False
    return True


@step
def _mate(state: _State, one: np.ndarray, other: np.ndarray) -> None:
    cuts = genes.two_cuts(state.random, len(one))
    # Each parent's offspring takes the genes between the cuts from the other.
    genes.segment_crossover(other, one, state.offspring[0], state.scratch, cuts, state.crossover)
    genes.segment_crossover(one, other, state.offspring[1], state.scratch, cuts, state.crossover)
    for child in state.offspring:
        if uniform(state.random) < state.mutation_probability:
            genes.swap(state.random, child)
    genes.copy(state.offspring[0], one)
    genes.copy(state.offspring[1], other)
