"""Kazemi and Sedighi's (2013) genetic algorithm on orders of tasks, apart from any decoder.

Where the paper is silent: a parent's roulette weight is 1 / cost, and every child comes from a
crossover of its own two parents. A child that equals a parent takes over its cost without being
decoded, and still counts as an evaluation.

A chromosome can have further genes after the order. Each permutation is then crossed and mutated
like the order. Choices get a uniform crossover, and their mutation changes one of them.

The search goes in batches. `propose` makes some orders, the caller gives them their costs and calls
`count_in` for each, and `conclude` moves on.
"""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt

from workbench.search.budget import Search
from workbench.search.encoding import Encoding
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import step
from workbench.search.kernels.evaluation_counter import (
    DONE,
    LIMIT,
    EvaluationCounter,
    new_counter,
    record,
)
from workbench.search.kernels.random_numbers import below, new_state, spin, uniform
from workbench.settings import Probability, Settings

DEFAULT_EVALUATIONS_PER_TASK = 2000
#: The cost of an order that has yet to be decoded. Real ones are never negative.
UNKNOWN = -1.0
_PHASE, _STALLED = range(2)
_FIRST, _RESTART, _BREED = range(3)
_NEVER = 2**62


class Operators(Settings):
    """How a population is made and bred. The defaults are the paper's picks."""

    initial: Literal["random", "seeded"] = "seeded"
    population: Annotated[int, Field(ge=2, le=10_000)] = 60
    crossover: Literal["ox", "sjox", "sbox"] = "sbox"
    mutation: Literal["scramble", "swap", "shift"] = "shift"
    mutation_probability: Probability = 0.15


class Parameters(Operators):
    restart_after: NonNegativeInt | Literal["never"] = 10


class _Options(NamedTuple):
    seeded: int
    crossover: int
    mutation: int
    mutation_probability: float
    restart_after: int


class Population(NamedTuple):
    """`pool` holds two generations. `parents`, `children` and `batch` list rows of it."""

    options: _Options
    #: None for an order alone. numba then compiles none of the code for further genes.
    segments: np.ndarray | None
    pool: np.ndarray
    costs: np.ndarray
    parents: np.ndarray
    children: np.ndarray
    batch: np.ndarray
    wheel: np.ndarray
    scratch: np.ndarray
    best: np.ndarray
    counters: np.ndarray
    #: The best cost before this generation.
    to_beat: np.ndarray
    random: np.ndarray
    counter: EvaluationCounter


def new_population(
    encoding: Encoding, parameters: Parameters, seeds: Sequence[np.ndarray], search: Search
) -> Population:
    """`seeds` are the orders that the first generation begins with."""
    size = parameters.population
    tasks = int(encoding.segments[0, 1])
    pool = np.zeros((2 * size, encoding.length), TASK)
    seeded = min(size, len(seeds))
    if seeded:
        pool[:seeded] = seeds[:seeded]
    patience = parameters.restart_after
    options = _Options(
        seeded=seeded,
        crossover=genes.CROSSOVERS.index(parameters.crossover),
        mutation=genes.MUTATIONS.index(parameters.mutation),
        mutation_probability=parameters.mutation_probability,
        restart_after=_NEVER if patience == "never" else min(patience, _NEVER),
    )
    return Population(
        options=options,
        segments=encoding.segments if encoding.genes else None,
        pool=pool,
        costs=np.zeros(2 * size),
        parents=np.arange(size, dtype=np.uint32),
        children=np.arange(size, 2 * size, dtype=np.uint32),
        batch=np.zeros(size, np.uint32),
        wheel=np.zeros(size),
        scratch=np.zeros((3, encoding.length), TASK),
        best=np.arange(encoding.length, dtype=TASK),
        counters=np.zeros(2, np.int64),
        to_beat=np.array([np.inf]),
        random=new_state(search.seed),
        counter=new_counter(search.evaluation_limit(DEFAULT_EVALUATIONS_PER_TASK * tasks)),
    )


@step
def propose(state: Population) -> int:
    """Make the next orders, list their rows in `batch`, and return their number."""
    counters = state.counters
    if state.counter.counts[DONE] == 0:
        return _renew(state, 0, 0, state.options.seeded)
    if counters[_PHASE] != _RESTART:
        state.to_beat[0] = state.counter.best[0]
        if counters[_STALLED] > state.options.restart_after:
            counters[_PHASE] = _RESTART
            counters[_STALLED] = 0
            return _restart(state)
    counters[_PHASE] = _BREED
    return _breed(state)


@step
def count_in(state: Population, row: int, cost: float) -> None:
    """Count an order of the batch as an evaluation. `state.costs` may hold a guide in its place."""
    if record(state.counter, cost):
        genes.copy(state.pool[row], state.best)


@step
def conclude(state: Population) -> None:
    """Let the children take their parents' places."""
    counters = state.counters
    if counters[_PHASE] == _RESTART:
        return
    if counters[_PHASE] == _BREED:
        for rank in range(_elite(state), len(state.parents)):
            state.parents[rank], state.children[rank] = state.children[rank], state.parents[rank]
    if state.counter.best[0] < state.to_beat[0]:
        counters[_STALLED] = 0
    else:
        counters[_STALLED] += 1


@step
def _elite(state: Population) -> int:
    return max(1, len(state.parents) // 10)


@step
def _restart(state: Population) -> int:
    """Keep the best 20%, make 50% by scrambling those, and draw the last 30% afresh."""
    size = len(state.parents)
    genes.sort_by(state.parents, state.costs, size)
    kept = max(1, size // 5)
    return _renew(state, kept, size * 7 // 10, kept)


@step
def _renew(state: Population, kept: int, scrambled_until: int, random_from: int) -> int:
    for rank in range(kept, len(state.parents)):
        row = state.parents[rank]
        if rank < scrambled_until:
            genes.copy(state.pool[state.parents[below(state.random, kept)]], state.pool[row])
            genes.scramble_chromosome(state.random, state.segments, state.pool[row])
        elif rank >= random_from:
            genes.randomise_chromosome(state.random, state.segments, state.pool[row])
        state.costs[row] = UNKNOWN
        state.batch[rank - kept] = row
        if _ends_the_budget(state, rank + 1 - kept):
            return rank + 1 - kept
    return len(state.parents) - kept


@step
def _breed(state: Population) -> int:
    size = len(state.parents)
    elite = _elite(state)
    genes.sort_by(state.parents, state.costs, elite)
    total = 0.0
    for rank in range(size):
        total += 1 / max(state.costs[state.parents[rank]], 0.5)  # A balance can be free.
        state.wheel[rank] = total
    for rank in range(elite, size):
        mother = state.parents[spin(state.random, state.wheel, size)]
        father = state.parents[spin(state.random, state.wheel, size)]
        row = state.children[rank]
        state.costs[row] = _mate(state, mother, father, state.pool[row])
        state.batch[rank - elite] = row
        if _ends_the_budget(state, rank + 1 - elite):
            return rank + 1 - elite
    return size - elite


@step
def _ends_the_budget(state: Population, orders: int) -> bool:
    counts = state.counter.counts
    return counts[DONE] + orders >= counts[LIMIT]


@step
def _mate(state: Population, mother: int, father: int, child: np.ndarray) -> float:
    """Make a child, and return its cost if that is a parent's."""
    pool = state.pool
    recombine(state, state.segments, pool[mother], pool[father], child)
    if genes.same(child, pool[mother]):
        return state.costs[mother]
    if genes.same(child, pool[father]):
        return state.costs[father]
    return UNKNOWN


@step
def recombine(
    state: Population,
    segments: np.ndarray | None,
    mother: np.ndarray,
    father: np.ndarray,
    child: np.ndarray,
) -> None:
    if segments is None:
        _recombine_permutation(state, mother, father, child)
        return
    for segment in range(len(segments)):
        part = slice(segments[segment, 0], segments[segment, 1])
        options = segments[segment, 2]
        if not options:
            _recombine_permutation(state, mother[part], father[part], child[part])
            continue
        genes.uniform_crossover(state.random, mother[part], father[part], child[part])
        if uniform(state.random) < state.options.mutation_probability:
            genes.change_a_choice(state.random, child[part], options)


@step
def _recombine_permutation(
    state: Population, mother: np.ndarray, father: np.ndarray, child: np.ndarray
) -> None:
    options = state.options
    genes.cross(options.crossover, state.random, mother, father, child, state.scratch)
    if uniform(state.random) < options.mutation_probability:
        genes.mutate(options.mutation, state.random, child)
