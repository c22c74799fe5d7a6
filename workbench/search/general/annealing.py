"""Simulated annealing on the chromosomes of any problem's decoder."""

from collections.abc import Callable
from copy import deepcopy
from functools import cache
from math import exp, inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from workbench.lines import Line
from workbench.search.budget import Outcome, Search
from workbench.search.decoding import Decoding
from workbench.search.general.driver import ready_decoding, run_on
from workbench.search.general.genetic import DEFAULT_EVALUATIONS_PER_TASK
from workbench.search.kernels import permutations as genes
from workbench.search.kernels.compiled import kernel, step, uncached_kernel
from workbench.search.kernels.evaluation_counter import (
    DONE,
    EvaluationCounter,
    new_counter,
    record,
    spent,
)
from workbench.search.kernels.own_score import Evaluate
from workbench.search.kernels.random_numbers import below, new_state, uniform
from workbench.settings import Probability, Settings

LEVELS = 100
_GUIDE, _MEAN_RISE, _RISES, _RANDOM_NUMBER = range(4)


class Parameters(Settings):
    """The temperature is a share of the mean rise among the moves tried so far, so it needs no
    unit. It falls 100 times by `cooling`."""

    temperature: PositiveFloat = 0.3
    cooling: Annotated[float, Field(gt=0, le=1)] = 0.96
    swap_probability: Probability = 0.5


class Schedule(NamedTuple):
    temperature: float
    cooling: float
    swap_probability: float
    moves_a_level: int
    #: The walk ends at a cost as low as this.
    goal: float


class _State(NamedTuple):
    segments: np.ndarray
    current: np.ndarray
    candidate: np.ndarray
    best: np.ndarray
    #: The current guide, the mean and the number of the rises, and the next test's random number.
    numbers: np.ndarray
    random: np.ndarray
    counter: EvaluationCounter


class Walk:
    """One annealing, which reheats for as long as its budget lasts."""

    def __init__(self, decoding: Decoding, parameters: Parameters, search: Search) -> None:
        usual = DEFAULT_EVALUATIONS_PER_TASK * len(decoding.line.graph)
        self.decoding = decoding
        self.counter = new_counter(search.evaluation_limit(usual))
        order = decoding.rule_order(decoding.rules[0])
        self.best = decoding.encoding.with_random_genes(order, np.random.default_rng(search.seed))
        moves_a_level = -(-(search.max_evaluations or usual) // LEVELS)
        self.schedule = Schedule(**parameters.model_dump(), moves_a_level=moves_a_level, goal=-inf)
        self._state = _State(
            segments=decoding.encoding.segments,
            current=self.best.copy(),
            candidate=self.best.copy(),
            best=self.best,
            numbers=np.array([inf, 0, 0, 0]),
            random=new_state(search.seed),
            counter=self.counter,
        )

    def advance(self, moves: int) -> bool:
        state = self._state
        if score := self.decoding.compiled:
            return _compiled_loop(score.evaluate)(state, self.schedule, moves, score.arguments)
        if not moves:
            _take_a_step(deepcopy(state), self.schedule, 0.0, 0.0)
        candidates = state.candidate[None]
        for _ in range(moves):
            costs, guides = self.decoding.costs_and_guides(candidates)
            if not _take_a_step(state, self.schedule, float(costs[0]), float(guides[0])):
                return False
        return True


def solve(line: Line, parameters: Parameters, search: Search) -> Outcome:
    walk = Walk(ready_decoding(line, search), parameters, search)
    return run_on(walk.decoding, search, Walk.advance, walk, walk.best)


@cache
def _compiled_loop(evaluate: Evaluate) -> Callable[..., bool]:
    @uncached_kernel
    def walk(state: _State, schedule: Schedule, moves: int, arguments: Any) -> bool:
        for _ in range(moves):
            cost, guide = evaluate(state.candidate, arguments)
            if not _take_a_step(state, schedule, cost, guide):
                return False
        return True

    return walk


@kernel
def _take_a_step(state: _State, schedule: Schedule, cost: float, guide: float) -> bool:
    """Keep or undo the last move, and make another. Say whether the walk goes on."""
    if record(state.counter, cost):
        genes.copy(state.candidate, state.best)
    if spent(state.counter) or cost <= schedule.goal:
        return False
    if _accepts(state, schedule, guide):
        state.numbers[_GUIDE] = guide
        genes.copy(state.candidate, state.current)
    else:
        genes.copy(state.current, state.candidate)
    _move(state, schedule.swap_probability)
    state.numbers[_RANDOM_NUMBER] = uniform(state.random)
    return True


@step
def _accepts(state: _State, schedule: Schedule, guide: float) -> bool:
    numbers = state.numbers
    if guide <= numbers[_GUIDE] or guide == inf:
        return guide <= numbers[_GUIDE]
    rise = guide - numbers[_GUIDE]
    numbers[_RISES] += 1
    numbers[_MEAN_RISE] += (rise - numbers[_MEAN_RISE]) / numbers[_RISES]
    level = state.counter.counts[DONE] // schedule.moves_a_level % LEVELS
    share = schedule.temperature * schedule.cooling ** float(level)
    return numbers[_RANDOM_NUMBER] < exp(-rise / max(share * numbers[_MEAN_RISE], 1e-300))


@step
def _move(state: _State, swap_probability: float) -> None:
    """Change one segment, chosen in proportion to its length."""
    segment = 0
    if len(state.segments) > 1:
        position = below(state.random, len(state.candidate))
        while state.segments[segment, 1] <= position:
            segment += 1
    changed = state.candidate[state.segments[segment, 0] : state.segments[segment, 1]]
    options = state.segments[segment, 2]
    if uniform(state.random) < swap_probability:
        genes.swap(state.random, changed)
    elif options:
        genes.change_a_choice(state.random, changed, options)
    else:
        genes.shift(state.random, changed)
