"""Kazemi and Sedighi's (2013) seven priority rules."""

from functools import lru_cache
from typing import get_args

import numpy as np

from workbench.lines import MultiMannedLine
from workbench.lines.quantities import millionths
from workbench.settings import Settings
from workbench.solvers.arcs import TASK, highest_first
from workbench.solvers.crews.schedule import Schedule, balance_of, empty_schedule
from workbench.solvers.multi_manned.arrays import Arrays, arrays_of
from workbench.solvers.multi_manned.decoder import WorkerChoice, decode, new_decoder
from workbench.solvers.search import Outcome, Search

STATIC_RULES = ("max-d", "max-r", "max-f", "max-kt", "min-kt")
DYNAMIC_RULES = ("min-kts", "min-ki")


class Parameters(Settings):
    worker_choice: WorkerChoice = "earliest"


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Build one line with the rule that `search.solver` names."""
    search.evaluations = 1
    if search.solver in DYNAMIC_RULES:
        schedule = _dynamic_rule(line, search.solver, parameters.worker_choice)[0]
        return Outcome(balance_of(line, schedule))
    arrays = arrays_of(line)[0]
    decoder = new_decoder(arrays, parameters.worker_choice)
    priorities = _static_priorities(line, search.solver)
    _load_decoder(arrays, search)
    decode(arrays, decoder, priorities)
    return Outcome(balance_of(line, decoder.schedule))


@lru_cache(maxsize=32)
def priority_lists(line: MultiMannedLine, worker_choice: WorkerChoice) -> np.ndarray:
    """Return one priority list a rule. A dynamic rule's is the order in which it placed tasks."""
    static = [_static_priorities(line, rule) for rule in STATIC_RULES]
    dynamic = [_dynamic_rule(line, rule, worker_choice)[1] for rule in DYNAMIC_RULES]
    return np.array(static + dynamic, TASK)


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


def _dynamic_rule(
    line: MultiMannedLine, rule: str, worker_choice: WorkerChoice
) -> tuple[Schedule, list[int]]:
    """Place the best pair of task and worker, again and again; return the line and the order."""
    arrays, graph = arrays_of(line)[0], line.graph
    times, wages = arrays.times, np.array([millionths(wage) for wage in line.wages], float)
    schedule, order = empty_schedule(len(graph)), list[int]()
    waiting = arrays.arcs.in_degree.astype(int)
    station = 0
    while len(order) < len(graph):
        free_at, rates = np.zeros(arrays.crew, int), np.zeros(arrays.crew)
        release, working = np.zeros(len(graph), int), 0
        while True:
            # Rows are workers (those at work and one more, as the rest are alike); columns, tasks.
            tasks, crew = np.flatnonzero(waiting == 0), min(working + 1, arrays.crew)
            starts = np.maximum(release[tasks], free_at[:crew, None])
            fits = starts + times[tasks] <= arrays.cycle
            if worker_choice == "fill" and working < crew:
                fits[working] &= ~fits[:working].any(axis=0)
            if not fits.any():
                break
            raises = wages[tasks] - rates[:crew, None]
            if rule == "min-kts":
                values = np.abs(raises)
            else:
                cycle = millionths(line.cycle) / line.tick
                values = np.maximum(raises, 0) * cycle - times[tasks] * wages[tasks]
            best = fits & (values == values[fits].min())
            prompt = best & (starts == free_at[:crew, None])
            worker, column = np.argwhere(prompt if prompt.any() else best)[0]
            task, start = int(tasks[column]), starts[worker, column]
            schedule.station[task], schedule.worker[task] = station, worker
            schedule.start[task], free_at[worker] = start, start + times[task]
            rates[worker], working = max(rates[worker], wages[task]), max(working, int(worker) + 1)
            successors = list(graph.successors[task])
            waiting[[task, *successors]] -= 1
            release[successors] = np.maximum(release[successors], free_at[worker])
            order.append(task)
        station += 1
    return schedule, order


def best_of_rules(line: MultiMannedLine, search: Search) -> tuple[int, Schedule]:
    """Return the cheapest line of the static rules, and its cost, as a start for other solvers."""
    arrays, found = arrays_of(line)[0], []
    _load_decoder(arrays, search)
    for priorities in (_static_priorities(line, rule) for rule in STATIC_RULES):
        for choice in get_args(WorkerChoice):
            decoder = new_decoder(arrays, choice)
            found.append((decode(arrays, decoder, priorities), decoder.schedule))
    return min(found, key=lambda pair: pair[0])


def _load_decoder(arrays: Arrays, search: Search) -> None:
    with search.untimed():
        decode(arrays, new_decoder(arrays, "earliest"), np.zeros(0, TASK))
