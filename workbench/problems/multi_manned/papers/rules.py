"""Kazemi and Sedighi's (2013) seven priority rules."""

from collections.abc import Callable
from typing import get_args

import numpy as np

from workbench.lines.line import once_a_line
from workbench.problems.crews.schedule import Schedule, balance_of
from workbench.problems.multi_manned.arrays import Arrays, arrays_of
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.decoder import (
    Decoder,
    WorkerChoice,
    decode,
    new_decoder,
)
from workbench.problems.multi_manned.papers.dynamic_rules import apply_dynamic_rule
from workbench.search.budget import Outcome, Search
from workbench.search.first_use import soonest
from workbench.search.kernels.arcs import TASK, highest_first
from workbench.settings import Settings

STATIC_RULES = ("max-d", "max-r", "max-f", "max-kt", "min-kt")
DYNAMIC_RULES = ("min-kts", "min-ki")


class Parameters(Settings):
    worker_choice: WorkerChoice = "earliest"


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Build one balance with the rule that `search.solver` names."""
    search.evaluations = 1
    if search.solver in DYNAMIC_RULES:
        built = apply_dynamic_rule(line, search.solver, parameters.worker_choice, search)
        return Outcome(balance_of(line, built.schedule))
    arrays = arrays_of(line)[0]
    decoder = new_decoder(arrays, parameters.worker_choice)
    priorities = _static_priorities(line, search.solver)
    _ready_decoder(arrays, search)(arrays, decoder, priorities)
    return Outcome(balance_of(line, decoder.schedule))


def priority_lists(
    line: MultiMannedLine, worker_choice: WorkerChoice, search: Search
) -> list[np.ndarray]:
    """Return one priority list a rule. A dynamic rule's is the order in which it placed tasks."""
    known = _known_dynamic_lists(line)
    if worker_choice not in known:
        known[worker_choice] = [
            apply_dynamic_rule(line, rule, worker_choice, search).order for rule in DYNAMIC_RULES
        ]
    return [*_static_lists(line), *known[worker_choice]]


@once_a_line
def _known_dynamic_lists(line: MultiMannedLine) -> dict[WorkerChoice, list[np.ndarray]]:
    """`priority_lists` fills this, since it has the search whose clock stops for compiling."""
    return {}


@once_a_line
def _static_lists(line: MultiMannedLine) -> list[np.ndarray]:
    return [_static_priorities(line, rule) for rule in STATIC_RULES]


def _static_priorities(line: MultiMannedLine, rule: str) -> np.ndarray:
    graph = line.graph
    if rule == "max-r":
        # As printed, a shared successor counts once for each path to it. The weights can grow
        # exponentially, so they stay Python integers.
        weights = line.ticks(line.times)
        for task in reversed(graph.order):
            weights[task] += sum(weights[successor] for successor in graph.successors[task])
        return highest_first(weights)
    values = {
        "max-d": list(line.times),
        "max-f": [len(row) for row in graph.successors],
        "max-kt": list(line.wages),
        "min-kt": [-wage for wage in line.wages],
    }
    return highest_first(np.array(values[rule]))


def best_of_rules(line: MultiMannedLine, search: Search) -> tuple[int, Schedule]:
    """Return the static rules' cheapest balance and its cost, as a start for other solvers."""
    arrays = arrays_of(line)[0]
    found: list[tuple[int, Schedule]] = []
    decode_one = _ready_decoder(arrays, search)
    for priorities in _static_lists(line):
        if found and not search.remaining:
            break
        for choice in get_args(WorkerChoice):
            decoder = new_decoder(arrays, choice)
            found.append((decode_one(arrays, decoder, priorities), decoder.schedule))
    return min(found, key=lambda pair: pair[0])


def _ready_decoder(arrays: Arrays, search: Search) -> Callable[[Arrays, Decoder, np.ndarray], int]:
    with search.untimed():
        ready = soonest(decode, len(arrays.times))
        ready(arrays, new_decoder(arrays, "earliest"), np.zeros(0, TASK))
    return ready
