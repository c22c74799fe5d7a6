"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002) on a problem's decoder.

A decoder fills each station as far as it can. Where an objective may gain from idle time, a gene
therefore says how much of the cycle the decoder may fill. Another is the cycle time, if that is
free. The answer is every point found that no other dominates, and not only the last generation.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.fronts.objectives import Objectives
from workbench.fronts.result import Found, FrontOutcome
from workbench.lines.checker import violations
from workbench.lines.quantities import millionths
from workbench.search.budget import Search
from workbench.search.decoding import Decoding
from workbench.search.general import genetic
from workbench.search.general.driver import ready_decoding
from workbench.search.general.genetic import Population
from workbench.search.kernels import permutations
from workbench.search.kernels.compiled import kernel
from workbench.search.lookup import find_decoding
from workbench.settings import Probability

DEFAULT_EVALUATIONS = 6000
#: A fuller station never makes these worse.
_NEED_NO_SLACK = {"stations", "workers", "helpers", "objective", "cycle_time", "space_utilisation"}
#: A child's real genes are one parent's, and half of the children get a step of up to this size.
_LARGEST_STEP = 0.3


class Parameters(genetic.Operators):
    mutation_probability: Probability = 0.5


class _Member(NamedTuple):
    chromosome: np.ndarray
    #: From 0 to 1: the cycle time, and the part of it that is filled.
    reals: np.ndarray
    costs: tuple[float, float]
    found: Found


def solve(objectives: Objectives, parameters: Parameters, search: Search) -> FrontOutcome:
    decoder = _Decoder(objectives, search)
    encoding = decoder.first.encoding
    operators = genetic.new_population(
        encoding, genetic.Parameters(**parameters.model_dump()), [], search
    )
    random = np.random.default_rng(search.seed)
    rules = decoder.first.rules if parameters.initial == "seeded" else ()
    seeds = [decoder.first.rule_order(rule) for rule in rules]
    blank = operators.best
    with search.untimed():
        _breed(operators, blank, blank, operators.pool[0], False)
    limit = search.evaluation_limit(DEFAULT_EVALUATIONS)
    parents: list[_Member] = []
    archive: list[_Member] = []
    while search.evaluations < limit and search.remaining:
        children = []
        for number in range(min(parameters.population, limit - search.evaluations)):
            chromosome = blank.copy()
            reals = random.random(2)
            if parents:
                # They are sorted, so the lower of two positions wins a binary tournament.
                mother, father = (
                    parents[k] for k in random.integers(len(parents), size=(2, 2)).min(1)
                )
                _breed(operators, mother.chromosome, father.chromosome, chromosome, False)
                reals = _stepped(mother.reals, random)
            elif number < len(seeds):
                chromosome = encoding.with_random_genes(seeds[number], random)
                reals[1] = 1
            else:
                _breed(operators, blank, blank, chromosome, True)
            search.evaluations += 1
            children += decoder.members(chromosome, reals)
            if not search.remaining:
                break
        parents = _survivors(children + parents, parameters.population)
        archive = _nondominated(archive + children)
    return FrontOutcome([member.found for member in archive])


def _stepped(reals: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Steps come in all sizes, as the best cycle time for some stations is a narrow target."""
    steps = _LARGEST_STEP * random.uniform(-1, 1, 2) * 10 ** random.uniform(-2, 0)
    return np.clip(reals + steps * (random.random() < 0.5), 0, 1)


@kernel
def _breed(
    state: Population, mother: np.ndarray, father: np.ndarray, child: np.ndarray, at_random: bool
) -> None:
    if at_random:
        permutations.randomise_chromosome(state.random, state.segments, child)
    else:
        genetic.recombine(state, state.segments, mother, father, child)


def _survivors(members: list[_Member], size: int) -> list[_Member]:
    """Sort by the rank of non-domination, and then by crowding distance."""
    import moocore

    if not members:
        return []
    costs = np.array([member.costs for member in members])
    ranks = moocore.pareto_rank(costs)
    # Many balances share a point, and such copies would soon fill the population.
    is_a_copy = np.ones(len(members), bool)
    is_a_copy[np.unique(costs, axis=0, return_index=True)[1]] = False
    ranks = ranks + len(members) * is_a_copy
    distances = np.zeros(len(members))
    for rank in np.unique(ranks):
        rows = np.flatnonzero(ranks == rank)
        for column in costs.T:
            order = rows[np.argsort(column[rows], kind="stable")]
            gaps = column[order[2:]] - column[order[:-2]]
            distances[order[1:-1]] += gaps / (np.ptp(column[rows]) or 1)
            distances[order[[0, -1]]] = np.inf
    return [members[row] for row in np.lexsort((-distances, ranks))[:size]]


def _nondominated(members: list[_Member]) -> list[_Member]:
    import moocore

    is_kept = moocore.is_nondominated([member.costs for member in members]) if members else []
    return [member for member, keeps in zip(members, is_kept, strict=True) if keeps]


class _Decoder:
    """Decodes a chromosome at the cycle time that its real genes stand for."""

    def __init__(self, objectives: Objectives, search: Search) -> None:
        self._objectives = objectives
        line = objectives.line
        self.first = ready_decoding(line, search)
        self._needs_slack = not _NEED_NO_SLACK.issuperset(objectives.names)
        self._decoding_at = lru_cache(maxsize=1024)(self._new_decoding)
        if line.cycle_time:
            self._shortest = max(line.tick, *map(millionths, line._shortest_times()))
            self._longest = millionths(line.cycle_time)
        if objectives.is_cycle_free:
            self._longest = min(self._longest, 2 * millionths(line.total_time) or 1)

    def members(self, chromosome: np.ndarray, reals: np.ndarray) -> list[_Member]:
        """Return the member that these genes make, or nothing if they give no valid balance."""
        objectives = self._objectives
        line = objectives.line
        decoding: Decoding | None = self.first
        if line.cycle_time and (objectives.is_cycle_free or self._needs_slack):
            cycle = self._longest
            if objectives.is_cycle_free:
                cycle = self._between(cycle, reals[0])
                line = objectives.at_cycle(cycle)
            filled = self._between(cycle, reals[1]) if self._needs_slack else cycle
            decoding = self._decoding_at(filled)
        if decoding is None or decoding.costs(chromosome[None])[0] == np.inf:
            return []
        balance = decoding.balance(chromosome)
        if decoding.line is not line and not line._is_built_in and violations(line, balance):
            return []
        line = objectives.placed(line, balance)
        first, second = objectives.values(line, balance, in_a_search=True)
        costs = objectives.signs[0] * first, objectives.signs[1] * second
        return [_Member(chromosome, reals, costs, Found(line, balance))]

    def _between(self, longest: int, gene: float) -> int:
        """On a logarithmic scale, so that each doubling of the stations gets the same room."""
        tick = self._objectives.line.tick
        cycle = self._shortest * ((longest + tick) / self._shortest) ** gene
        return min(longest, max(self._shortest, tick * int(cycle // tick)))

    def _new_decoding(self, cycle: int) -> Decoding | None:
        try:
            return find_decoding(self._objectives.at_cycle(cycle))
        except InputError:  # Some task does not fit so short a cycle.
            return None
