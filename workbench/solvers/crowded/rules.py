"""The four heuristics for crowded stations.

Each station is tried with one worker, then two and so on, for as long as a further worker lets it
take more tasks. Workers are filled one after another. A rule sees the task times under the trial
crew, and ties go to the earlier task.
"""

from typing import NamedTuple

import numpy as np

from workbench.lines import CrowdedLine
from workbench.lines.quantities import millionths
from workbench.solvers.arcs import TASK, Arcs, arcs_of, outgoing
from workbench.solvers.compiled import kernel, step
from workbench.solvers.crews.schedule import Schedule, balance_of, empty_schedule
from workbench.solvers.search import NoParameters, Outcome, Search

RULES = ("max-t", "min-t", "max-s", "max-ts")


class _State(NamedTuple):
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
    """Build one line with the rule that `search.solver` names."""
    search.evaluations = 1
    return Outcome(balance_of(line, apply_rule(line, search.solver, search)))


def times_by_crew(line: CrowdedLine) -> np.ndarray:
    """Return the ticks of each task (columns) under each crew size that can occur (rows)."""
    crew = min(line.max_workers, len(line.graph))
    return np.array([line.ticks(row[:crew]) for row in line.times], np.int64).T.copy()


def best_of_rules(line: CrowdedLine, search: Search) -> Schedule:
    """Return the shortest line of the four rules, as a start for other solvers."""
    schedules = [apply_rule(line, RULES[0], search)]
    schedules += (apply_rule(line, rule, search) for rule in RULES[1:] if search.remaining)
    return min(schedules, key=lambda schedule: schedule.station.max())


def apply_rule(line: CrowdedLine, rule: str, search: Search) -> Schedule:
    times, tasks = times_by_crew(line), len(line.graph)
    followers = np.array([bits.bit_count() for bits in line.graph.descendants])
    shares = times * (line.tick / millionths(line.cycle)), followers / max(1, followers.max())
    weights = {"max-t": (1, 0), "min-t": (-1, 0), "max-s": (0, 1), "max-ts": (1, 1)}[rule]
    arcs = arcs_of(line.graph)
    state = _State(
        arcs=arcs,
        cycle=line.cycle_ticks,
        times=times,
        # Rounding lets sums that are equal on paper tie.
        priorities=np.round(weights[0] * shares[0] + weights[1] * shares[1], 14),
        waiting=arcs.in_degree.copy(),
        release=np.zeros(tasks, np.int64),
        ready=np.resize(np.flatnonzero(arcs.in_degree == 0), tasks).astype(TASK),
        candidates=np.zeros(tasks, TASK),
        placed=np.zeros(tasks, TASK),
        schedule=empty_schedule(tasks),
    )
    with search.untimed():
        _build(state, 0)
    _build(state, int((arcs.in_degree == 0).sum()))
    return state.schedule


@kernel
def _build(state: _State, ready: int) -> None:
    station = 0
    while ready:
        crew, most, final = 1, 0, False
        while True:
            placed, left = _try_crew(state, station, crew, ready)
            kept = final or (placed > most and crew == len(state.times))
            for task in state.placed[:placed]:
                for arc in outgoing(state.arcs, task):
                    successor = state.arcs.successors[arc]
                    state.release[successor] = 0
                    state.waiting[successor] += not kept
            if kept:
                break
            final = placed <= most  # Then the crew before this one is tried again, and kept.
            crew, most = crew - 1 if final else crew + 1, placed
        for position in range(left):
            state.ready[position] = state.candidates[position]
        station, ready = station + 1, left


@step
def _try_crew(state: _State, station: int, crew: int, ready: int) -> tuple[int, int]:
    """Fill a station; return the number of tasks placed, and of those still ready."""
    times, priorities, candidates = (
        state.times[crew - 1],
        state.priorities[crew - 1],
        state.candidates,
    )
    for position in range(ready):
        candidates[position] = state.ready[position]
    placed = worker = free_at = 0
    while worker < crew:
        pick, best = -1, (-np.inf, 0)
        for position in range(ready):
            task = candidates[position]
            fits = max(free_at, state.release[task]) + times[task] <= state.cycle
            if fits and (priorities[task], -int(np.int64(task))) > best:
                pick, best = position, (priorities[task], -int(np.int64(task)))
        if pick < 0:
            worker, free_at = worker + 1, 0
            continue
        task, ready = candidates[pick], ready - 1
        candidates[pick] = candidates[ready]
        start = state.schedule.start[task] = max(free_at, state.release[task])
        state.schedule.station[task], state.schedule.worker[task] = station, worker
        state.placed[placed] = task
        placed, free_at = placed + 1, start + times[task]
        for arc in outgoing(state.arcs, task):
            successor = state.arcs.successors[arc]
            state.waiting[successor] -= 1
            state.release[successor] = max(state.release[successor], free_at)
            if state.waiting[successor] == 0:
                candidates[ready] = successor
                ready += 1
    return placed, ready
