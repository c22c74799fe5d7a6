"""Kazemi and Sedighi's (2013) genetic algorithm.

Where the paper is silent: a parent's roulette weight is 1 / cost, and every child comes from a
crossover of its own two parents. A child that equals a parent takes over its cost without being
decoded, and still counts as an evaluation.
"""

from typing import Annotated, Literal, NamedTuple, get_args

import numpy as np
from pydantic import Field, NonNegativeInt

from workbench.lines import MultiMannedLine
from workbench.settings import Probability, Settings
from workbench.solvers import permutations as genes
from workbench.solvers.arcs import TASK
from workbench.solvers.compiled import kernel, step
from workbench.solvers.crews.schedule import balance_of
from workbench.solvers.draws import below, new_state, spin, uniform
from workbench.solvers.multi_manned.arrays import Arrays, arrays_of, objective_reader
from workbench.solvers.multi_manned.decoder import (
    Decoder,
    WorkerChoice,
    cost_of,
    decode,
    new_decoder,
)
from workbench.solvers.multi_manned.rules import priority_lists
from workbench.solvers.search import Outcome, Search
from workbench.solvers.tally import DONE, Tally, new_tally, record, run_in_slices, spent

Crossover = Literal["ox", "sjox", "sbox"]
Mutation = Literal["scramble", "swap", "shift"]
OX, SJOX, SBOX = range(3)
SCRAMBLE, SWAP, SHIFT = range(3)
DEFAULT_EVALUATIONS_PER_TASK = 2000


class Parameters(Settings):
    """The defaults are the paper's picks."""

    initial: Literal["random", "seeded"] = "seeded"
    population: Annotated[int, Field(ge=2, le=10_000)] = 60
    crossover: Crossover = "sbox"
    mutation: Mutation = "shift"
    mutation_probability: Probability = 0.15
    restart_after: NonNegativeInt | Literal["never"] = 10
    worker_choice: WorkerChoice = "earliest"


class _Options(NamedTuple):
    seeded: int
    crossover: int
    mutation: int
    mutation_probability: float
    restart_after: int


class _State(NamedTuple):
    """`pool` holds two generations; `parents` and `children` list the rows of each."""

    line: Arrays
    decoder: Decoder
    options: _Options
    pool: np.ndarray
    costs: np.ndarray
    parents: np.ndarray
    children: np.ndarray
    wheel: np.ndarray
    scratch: np.ndarray
    best: np.ndarray
    stalled: np.ndarray
    random: np.ndarray
    tally: Tally


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Evolve priority lists until the budget is spent."""
    arrays, tasks, size = arrays_of(line)[0], len(line.graph), parameters.population
    pool, seeded = np.zeros((2 * size, tasks), TASK), 0
    if parameters.initial == "seeded":
        seeds = priority_lists(line, parameters.worker_choice, search)[:size]
        pool[: (seeded := len(seeds))] = seeds
    options = _Options(
        seeded,
        get_args(Crossover).index(parameters.crossover),
        get_args(Mutation).index(parameters.mutation),
        parameters.mutation_probability,
        2**62 if parameters.restart_after == "never" else min(parameters.restart_after, 2**62),
    )
    state = _State(
        line=arrays,
        decoder=new_decoder(arrays, parameters.worker_choice),
        options=options,
        pool=pool,
        costs=np.zeros(2 * size, np.int64),
        parents=np.arange(size, dtype=np.uint32),
        children=np.arange(size, 2 * size, dtype=np.uint32),
        wheel=np.zeros(size),
        scratch=np.zeros((3, tasks + 1), TASK),
        best=np.arange(tasks, dtype=TASK),
        stalled=np.zeros(1, np.int64),
        random=new_state(search.seed),
        tally=new_tally(search.evaluation_limit(DEFAULT_EVALUATIONS_PER_TASK * tasks)),
    )
    run_in_slices(search, _evolve, state, objective_reader(line))
    with search.untimed():
        decode(arrays, state.decoder, state.best)
    return Outcome(balance_of(line, state.decoder.schedule))


@kernel
def _evolve(state: _State, generations: int) -> bool:
    for _ in range(generations):
        before = state.tally.best[0]
        if state.tally.counts[DONE] == 0:
            _renew(state, 0, 0, state.options.seeded)
        else:
            if state.stalled[0] > state.options.restart_after:
                _restart(state)
            _breed(state)
        state.stalled[0] = 0 if state.tally.best[0] < before else state.stalled[0] + 1
        if spent(state.tally):
            return False
    return True


@step
def _restart(state: _State) -> None:
    """Keep the best 20%, make 50% by scrambling those, and draw the last 30% afresh."""
    size = len(state.parents)
    genes.sort_by(state.parents, state.costs, size)
    kept = max(1, size // 5)
    _renew(state, kept, size * 7 // 10, kept)
    state.stalled[0] = 0


@step
def _renew(state: _State, first: int, scrambled_until: int, random_from: int) -> None:
    for rank in range(first, len(state.parents)):
        if spent(state.tally):
            return
        row = state.parents[rank]
        if rank < scrambled_until:
            genes.copy(state.pool[state.parents[below(state.random, first)]], state.pool[row])
            genes.scramble(state.random, state.pool[row])
        elif rank >= random_from:
            genes.randomise(state.random, state.pool[row])
        _score(state, row, cost_of(state.line, state.decoder, state.pool[row]))


@step
def _breed(state: _State) -> None:
    parents, children, pool, costs = state.parents, state.children, state.pool, state.costs
    size, total = len(parents), 0.0
    elite = max(1, size // 10)
    genes.sort_by(parents, costs, elite)
    for rank in range(size):
        total += 1 / max(costs[parents[rank]], 0.5)
        state.wheel[rank] = total
    for rank in range(elite, size):
        if spent(state.tally):
            return
        mother = parents[spin(state.random, state.wheel, size)]
        father = parents[spin(state.random, state.wheel, size)]
        child = pool[children[rank]]
        _cross(state, pool[mother], pool[father], child)
        if uniform(state.random) < state.options.mutation_probability:
            _mutate(state, child)
        if genes.same(child, pool[mother]):
            cost = costs[mother]
        elif genes.same(child, pool[father]):
            cost = costs[father]
        else:
            cost = cost_of(state.line, state.decoder, child)
        _score(state, children[rank], cost)
    for rank in range(elite, size):
        parents[rank], children[rank] = children[rank], parents[rank]


@step
def _cross(state: _State, mother: np.ndarray, father: np.ndarray, child: np.ndarray) -> None:
    crossover = state.options.crossover
    if crossover == OX:
        cuts = genes.two_cuts(state.random, len(child))
        walk = (cuts[1] + 1, cuts[1] + 1, 1)
        genes.segment_crossover(mother, father, child, state.scratch[0], cuts, walk)
    else:
        cut = below(state.random, len(child))
        genes.similar_order_crossover(mother, father, child, state.scratch, cut, crossover == SBOX)


@step
def _mutate(state: _State, child: np.ndarray) -> None:
    if state.options.mutation == SCRAMBLE:
        genes.scramble(state.random, child)
    elif state.options.mutation == SWAP:
        genes.swap(state.random, child)
    else:
        genes.shift(state.random, child)


@step
def _score(state: _State, row: int, cost: int) -> None:
    state.costs[row] = cost
    if record(state.tally, cost):
        genes.copy(state.pool[row], state.best)
