"""The four heuristics for crowded stations.

Each station is tried with one worker, then two and so on, for as long as a further worker lets it
take more tasks. Workers are filled one after another. A rule sees the task times under the trial
crew, and ties go to the earlier task.
"""

from typing import NamedTuple

import numpy as np

from workbench.lines.quantities import millionths
from workbench.problems.crews.schedule import Schedule, balance_of, empty_schedule
from workbench.problems.crowded.line import CrowdedLine
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.first_use import soonest
from workbench.search.kernels.arcs import TASK, Arcs, arcs_of, outgoing
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy

#: The weights of a task's time and of its number of successors.
_WEIGHTS = {"max-t": (1, 0), "min-t": (-1, 0), "max-s": (0, 1), "max-ts": (1, 1)}
RULES = tuple(_WEIGHTS)


class Builder(NamedTuple):
    """`times` and `priorities` have one row for each crew size."""

    arcs: Arcs
    cycle: int
    times: np.ndarray
    priorities: np.ndarray
    waiting: np.ndarray
    release: np.ndarray
    ready: np.ndarray
    candidates: np.ndarray
    placed: np.ndarray
    schedule: Schedule


def solve(line: CrowdedLine, _: NoParameters, search: Search) -> Outcome:
    """Build one balance with the rule that `search.solver` names."""
    search.evaluations = 1
    return Outcome(balance_of(line, apply_rule(line, search.solver, search)))


def times_by_crew(line: CrowdedLine) -> np.ndarray:
    """Return the ticks of each task (columns) under each crew size that can occur (rows)."""
    crew = min(line.max_workers, len(line.graph))
    return np.array([line.ticks(row[:crew]) for row in line.times], np.int64).T.copy()


def best_of_rules(line: CrowdedLine, search: Search) -> Schedule:
    """Return the shortest balance of the four rules, as a start for other solvers."""
    schedules = [apply_rule(line, RULES[0], search)]
    schedules += (apply_rule(line, rule, search) for rule in RULES[1:] if search.remaining)
    return min(schedules, key=lambda schedule: schedule.station.max())


def apply_rule(line: CrowdedLine, rule: str, search: Search) -> Schedule:
    builder = new_builder(line)
    builder.priorities[:] = rule_priorities(line, rule)
    with search.untimed():
        build_once = soonest(_build_once, len(line.graph))
        build_once(builder, False)
    build_once(builder, True)
    return builder.schedule


def rule_priorities(line: CrowdedLine, rule: str) -> np.ndarray:
    """Return each task's priority (columns) under each crew size (rows)."""
    followers = np.array([bits.bit_count() for bits in line.graph.descendants])
    by_time = times_by_crew(line) * (line.tick / millionths(line.cycle))
    by_followers = followers / max(1, followers.max())
    time_weight, follower_weight = _WEIGHTS[rule]
    # Rounding lets sums that are equal on paper tie.
    return np.round(time_weight * by_time + follower_weight * by_followers, 14)


def new_builder(line: CrowdedLine) -> Builder:
    times = times_by_crew(line)
    tasks = len(line.graph)
    return Builder(
        arcs=arcs_of(line.graph),
        cycle=line.cycle_ticks,
        times=times,
        priorities=np.zeros(times.shape),
        waiting=np.zeros(tasks, TASK),
        release=np.zeros(tasks, np.int64),
        ready=np.zeros(tasks + 1, TASK),
        candidates=np.zeros(tasks, TASK),
        placed=np.zeros(tasks, TASK),
        schedule=empty_schedule(tasks),
    )


@kernel
def _build_once(state: Builder, not_a_warm_up: bool) -> None:
    if not_a_warm_up:
        build(state)


@step
def build(state: Builder) -> int:
    """Fill `state.schedule`, and return the number of stations."""
    ready = 0
    for task in range(len(state.waiting)):
        state.waiting[task] = state.arcs.in_degree[task]
        state.ready[ready] = task
        ready += int(state.waiting[task] == 0)
    station = 0
    while ready:
        ready = _fill_station(state, station, ready)
        copy(state.candidates[:ready], state.ready)
        station += 1
    return station


@step
def _fill_station(state: Builder, station: int, ready: int) -> int:
    """Grow the crew while that places more tasks; return the number then ready."""
    crew = 1
    most = 0
    is_final = False
    while True:
        placed, still_ready = _try_crew(state, station, crew, ready)
        is_kept = is_final or (placed > most and crew == len(state.times))
        for task in state.placed[:placed]:
            for arc in outgoing(state.arcs, task):
                successor = state.arcs.successors[arc]
                state.release[successor] = 0
                state.waiting[successor] += not is_kept
        if is_kept:
            return still_ready
        is_final = placed <= most  # Then the crew before this one is tried again, and kept.
        crew += -1 if is_final else 1
        most = placed


@step
def _try_crew(state: Builder, station: int, crew: int, ready: int) -> tuple[int, int]:
    """Fill a station; return the number of tasks placed, and of those still ready."""
    times = state.times[crew - 1]
    priorities = state.priorities[crew - 1]
    candidates = state.candidates
    for position in range(ready):
        candidates[position] = state.ready[position]
    placed = worker = free_at = 0
    while worker < crew:
        pick = -1
        best = (-np.inf, 0)
        for position in range(ready):
            task = candidates[position]
            fits = max(free_at, state.release[task]) + times[task] <= state.cycle
            if fits and (priorities[task], -int(np.int64(task))) > best:
                pick = position
                best = (priorities[task], -int(np.int64(task)))
        if pick < 0:
            worker = worker + 1
            free_at = 0
            continue
        task = candidates[pick]
        ready = ready - 1
        candidates[pick] = candidates[ready]
        start = state.schedule.start[task] = max(free_at, state.release[task])
        state.schedule.station[task] = station
        state.schedule.worker[task] = worker
        state.placed[placed] = task
        placed = placed + 1
        free_at = start + times[task]
        for arc in outgoing(state.arcs, task):
            successor = state.arcs.successors[arc]
            state.waiting[successor] -= 1
            state.release[successor] = max(state.release[successor], free_at)
            if state.waiting[successor] == 0:
                candidates[ready] = successor
                ready += 1
    return placed, ready
