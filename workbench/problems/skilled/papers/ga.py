"""The random-key genetic algorithm for lines with skilled workers and helpers.

A chromosome has a key and a helper bit for each task. Where its paper is silent: selection is by
linear rank, each generation is replaced whole but for the best chromosome, which displaces the
worst, and a station that no single worker can serve is covered greedily.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from workbench.problems.skilled.arrays import (
    Arrays,
    Plan,
    arrays_of,
    balance_of,
    empty_plan,
    evident_obstacle,
)
from workbench.problems.skilled.line import SkilledLine
from workbench.problems.skilled.papers.decoder import Decoder, decode, new_decoder
from workbench.search.budget import Outcome, Search
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.arcs import arcs_of
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.evaluation_counter import (
    EvaluationCounter,
    new_counter,
    record,
    run_in_slices,
    spent,
)
from workbench.search.kernels.random_numbers import below, new_state, spin, uniform
from workbench.settings import Probability, Settings

GENERATION, LAST_GAIN = range(2)
_GAIN = 0.001


class Parameters(Settings):
    """The defaults are the paper's. The stopping rule also holds under a budget."""

    population: Annotated[int, Field(ge=2, le=10_000)] = 100
    convex_crossover: Probability = 0.7
    cut_crossover: Probability = 0.6
    swap_mutation: Probability = 0.4
    point_mutation: Probability = 0.4
    generations: Annotated[PositiveInt, Field(le=10**18)] = 50_000
    #: Stop after this many generations without a gain of 0.1%.
    patience: Annotated[PositiveInt, Field(le=10**18)] = 2000


class _Options(NamedTuple):
    population: int
    convex_crossover: float
    cut_crossover: float
    swap_mutation: float
    point_mutation: float
    generations: int
    patience: int


class _State(NamedTuple):
    """`keys`, `helpers` and `costs` hold two generations, which take turns."""

    decoder: Decoder
    options: _Options
    keys: np.ndarray
    helpers: np.ndarray
    costs: np.ndarray
    ranking: np.ndarray
    wheel: np.ndarray
    counters: np.ndarray
    milestone: np.ndarray
    best: Plan
    random: np.ndarray
    counter: EvaluationCounter


def solve(line: SkilledLine, parameters: Parameters, search: Search) -> Outcome:
    arrays, coefficients = arrays_of(line)
    if obstacle := evident_obstacle(line, arrays):
        return obstacle
    state = new_run(line, arrays, parameters, search.seed, search.evaluation_limit(2**62))
    run_in_slices(
        search, evolve, state, lambda cost: line.objective_of(int(cost) * coefficients.unit)
    )
    unstaffed = line.objective_of(int(state.decoder.penalty) * coefficients.unit)
    search.trace[:] = [point for point in search.trace if point.value < unstaffed]
    if state.best.worker.min() < 0:
        return Outcome(None, reason="no chromosome could be staffed; the solver auto can settle it")
    return Outcome(balance_of(line, arrays, state.best))


def new_run(
    line: SkilledLine, arrays: Arrays, parameters: Parameters, seed: int, evaluations: int
) -> _State:
    """Draw the first generation."""
    tasks = len(line.graph)
    size = parameters.population
    draws = np.random.default_rng(seed)
    rows = size + size % 2
    return _State(
        decoder=new_decoder(arrays, arcs_of(line.graph)),
        options=_Options(**parameters.model_dump()),
        keys=draws.random((2, rows, tasks)),
        helpers=draws.integers(0, 2, (2, rows, tasks), np.uint8),
        costs=np.zeros((2, size)),
        ranking=np.arange(size, dtype=np.uint32),
        wheel=np.cumsum(np.arange(size, 0, -1.0)),
        counters=np.zeros(2, np.int64),
        milestone=np.array([np.inf]),
        best=empty_plan(tasks),
        random=new_state(seed),
        counter=new_counter(evaluations),
    )


@kernel
def evolve(state: _State, generations: int) -> bool:
    options = state.options
    counters = state.counters
    for _ in range(generations):
        new = counters[GENERATION] % 2
        old = 1 - counters[GENERATION] % 2
        if counters[GENERATION]:
            genes.sort_by(state.ranking, state.costs[old], options.population)
            for row in range(0, options.population, 2):
                _mate(state, old, row)
        for row in range(options.population):
            state.costs[new, row] = decode(
                state.decoder, state.keys[new, row], state.helpers[new, row]
            )
            if record(state.counter, state.costs[new, row]):
                genes.copy(state.decoder.plan.station, state.best.station)
                genes.copy(state.decoder.plan.worker, state.best.worker)
                genes.copy(state.decoder.plan.helper, state.best.helper)
            if spent(state.counter):
                return False
        if counters[GENERATION]:
            _keep_best(state, old, new)
        if state.counter.best[0] < state.milestone[0] * (1 - _GAIN):
            state.milestone[0] = state.counter.best[0]
            counters[LAST_GAIN] = counters[GENERATION]
        stalled = counters[GENERATION] - counters[LAST_GAIN]
        if counters[GENERATION] >= options.generations or stalled >= options.patience:
            return False
        counters[GENERATION] += 1
    return True


@step
def _mate(state: _State, old: int, row: int) -> None:
    """Put two offspring in this row and the next of the new generation."""
    options = state.options
    random = state.random
    tasks = state.keys.shape[2]
    one = state.ranking[spin(random, state.wheel, options.population)]
    other = state.ranking[spin(random, state.wheel, options.population)]
    share = uniform(random) if uniform(random) < options.convex_crossover else 1.0
    cut = 1 + below(random, tasks - 1) if uniform(random) < options.cut_crossover else tasks
    for child in range(row, row + 2):
        keys = state.keys[1 - old, child]
        helpers = state.helpers[1 - old, child]
        for task in range(tasks):
            keys[task] = (
                share * state.keys[old, one, task] + (1 - share) * state.keys[old, other, task]
            )
            helpers[task] = state.helpers[old, one if task < cut else other, task]
        if uniform(random) < options.swap_mutation:
            genes.swap(random, keys)
        if uniform(random) < options.point_mutation:
            helpers[below(random, tasks)] ^= 1
        one, other = other, one


@step
def _keep_best(state: _State, old: int, new: int) -> None:
    best = state.ranking[0]
    worst = 0
    for row in range(state.options.population):
        worst = row if state.costs[new, row] > state.costs[new, worst] else worst
    state.costs[new, worst] = state.costs[old, best]
    genes.copy(state.keys[old, best], state.keys[new, worst])
    genes.copy(state.helpers[old, best], state.helpers[new, worst])
