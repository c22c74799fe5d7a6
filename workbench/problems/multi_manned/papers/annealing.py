"""A reconstruction of the simulated annealing that Roshani and Giglio (2020) compare with.

Their paper only cites it. This is the usual design: a priority list, swap and insert moves,
stations built with a shrinking crew, and geometric cooling. Every default is our choice; without
a budget it scores as many balances as the tabu search does.
"""

from math import exp, prod
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from workbench.problems.crews.schedule import Schedule, balance_of, copy_schedule, empty_schedule
from workbench.problems.multi_manned.arrays import Arrays, arrays_of, objective_reader
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.shrinking_crew import Builder, build, new_builder
from workbench.problems.multi_manned.papers.tabu import paper_effort
from workbench.search.budget import Outcome, Search
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.arcs import highest_first, positional_weights
from workbench.search.kernels.compiled import kernel
from workbench.search.kernels.evaluation_counter import (
    DONE,
    EvaluationCounter,
    new_counter,
    record,
    run_in_slices,
    spent,
)
from workbench.search.kernels.random_numbers import new_state, uniform
from workbench.settings import Probability, Settings

_LEVELS = 100


class Parameters(Settings):
    """The temperature is a share of a mean worker's cost, and falls 100 times by `cooling`."""

    temperature: PositiveFloat = 0.3
    cooling: Annotated[float, Field(gt=0, le=1)] = 0.96
    swap_probability: Probability = 0.5
    #: A crew shrinks while its mean idle time is above this share of the cycle.
    idle_share: Annotated[float, Field(ge=0, le=1)] = 0.2


class _State(NamedTuple):
    line: Arrays
    builder: Builder
    temperature: float
    cooling: float
    swap_probability: float
    moves_a_level: int
    priorities: np.ndarray
    candidate: np.ndarray
    cost: np.ndarray
    best: Schedule
    random: np.ndarray
    counter: EvaluationCounter


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Cool once over the evaluations allowed; under a time budget, reheat until it is spent."""
    arrays = arrays_of(line)[0]
    tasks = len(line.graph)
    usual = prod(paper_effort(tasks))
    priorities = highest_first(positional_weights(line.graph, arrays.times))
    state = _State(
        line=arrays,
        builder=new_builder(arrays, np.zeros(tasks), False, parameters.idle_share),
        temperature=parameters.temperature * max(1.0, float(arrays.pay.mean())),
        cooling=parameters.cooling,
        swap_probability=parameters.swap_probability,
        moves_a_level=-(-min(search.max_evaluations or usual, 2**62) // _LEVELS),
        priorities=priorities,
        candidate=priorities.copy(),
        cost=np.array([np.inf]),
        best=empty_schedule(tasks),
        random=new_state(search.seed),
        counter=new_counter(search.evaluation_limit(usual)),
    )
    run_in_slices(search, _anneal, state, objective_reader(line))
    return Outcome(balance_of(line, state.best))


@kernel
def _anneal(state: _State, moves: int) -> bool:
    for _ in range(moves):
        for position in range(len(state.candidate)):
            state.builder.weights[state.candidate[position]] = -position
        cost = build(state.line, state.builder, 0.0, state.random)
        level = state.counter.counts[DONE] // state.moves_a_level % _LEVELS
        if record(state.counter, cost):
            copy_schedule(state.builder.schedule, state.best)
        rise = cost - state.cost[0]
        temperature = state.temperature * state.cooling**level
        if rise <= 0 or uniform(state.random) < exp(-rise / temperature):
            state.cost[0] = cost
            genes.copy(state.candidate, state.priorities)
        if spent(state.counter):
            return False
        genes.copy(state.priorities, state.candidate)
        if uniform(state.random) < state.swap_probability:
            genes.swap(state.random, state.candidate)
        else:
            genes.shift(state.random, state.candidate)
    return True
