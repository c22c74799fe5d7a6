"""Simulated annealing on orders of tasks, on any problem's decoder."""

from math import exp, inf
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from workbench.lines import Line
from workbench.search.budget import Outcome, Search
from workbench.search.decoding import Decoding
from workbench.search.general.driver import ready_decoding, run_on
from workbench.search.general.genetic import DEFAULT_EVALUATIONS_PER_TASK
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.compiled import kernel
from workbench.search.kernels.evaluation_counter import (
    DONE,
    EvaluationCounter,
    new_counter,
    record,
    spent,
)
from workbench.search.kernels.random_numbers import new_state, uniform
from workbench.settings import Probability, Settings

_LEVELS = 100


class Parameters(Settings):
    """The temperature is a share of the mean rise among the moves tried so far, so it needs no
    unit. It falls 100 times by `cooling`."""

    temperature: PositiveFloat = 0.3
    cooling: Annotated[float, Field(gt=0, le=1)] = 0.96
    swap_probability: Probability = 0.5


class Walk:
    """One annealing, which reheats for as long as its budget lasts."""

    def __init__(self, decoding: Decoding, parameters: Parameters, search: Search) -> None:
        tasks = len(decoding.line.graph)
        usual = DEFAULT_EVALUATIONS_PER_TASK * tasks
        self.decoding = decoding
        self.parameters = parameters
        self.counter: EvaluationCounter = new_counter(search.evaluation_limit(usual))
        self.best = decoding.rule_order(decoding.rules[0])
        #: The walk ends at a cost as low as this.
        self.goal = -inf
        self._moves_a_level = -(-(search.max_evaluations or usual) // _LEVELS)
        self._orders = _Orders(self.best.copy(), self.best[None].copy(), new_state(search.seed))
        self._cost = inf
        self._mean_rise = 0.0
        self._rises = 0
        self._random_number = 0.0

    def advance(self, moves: int) -> bool:
        orders = self._orders
        if not moves:
            spare = _Orders(*map(np.copy, orders))
            _next_candidate(*spare, False, 0.0)
        for _ in range(moves):
            cost = float(self.decoding.costs(orders.candidate)[0])
            if record(self.counter, cost):
                self.best[:] = orders.candidate[0]
            if spent(self.counter) or cost <= self.goal:
                return False
            accepted = self._accepts(cost)
            if accepted:
                self._cost = cost
            self._random_number = _next_candidate(
                *orders, accepted, self.parameters.swap_probability
            )
        return True

    def _accepts(self, cost: float) -> bool:
        if cost <= self._cost or cost == inf:
            return cost <= self._cost
        rise = cost - self._cost
        self._rises += 1
        self._mean_rise += (rise - self._mean_rise) / self._rises
        level = int(self.counter.counts[DONE]) // self._moves_a_level % _LEVELS
        share = self.parameters.temperature * self.parameters.cooling**level
        return self._random_number < exp(-rise / max(share * self._mean_rise, 1e-300))


class _Orders(NamedTuple):
    """`candidate` is a table of one row, as decoders take it."""

    current: np.ndarray
    candidate: np.ndarray
    random: np.ndarray


def solve(line: Line, parameters: Parameters, search: Search) -> Outcome:
    walk = Walk(ready_decoding(line, search), parameters, search)
    return run_on(walk.decoding, search, Walk.advance, walk, walk.best)


@kernel
def _next_candidate(
    current: np.ndarray,
    candidate: np.ndarray,
    random: np.ndarray,
    accepted: bool,
    swap_probability: float,
) -> float:
    """Keep or undo the last move, and make another. Return the random number that tests it."""
    if accepted:
        genes.copy(candidate[0], current)
    else:
        genes.copy(current, candidate[0])
    if uniform(random) < swap_probability:
        genes.swap(random, candidate[0])
    else:
        genes.shift(random, candidate[0])
    return uniform(random)
