"""Roshani and Giglio's (2020) tabu search.

As printed, the mutation list forbids repeating a move rather than undoing it, and an iteration
whose best neighbour is tabu moves nowhere. The best balance is updated against the best, where step
2.3 compares with the current one. The starting heuristic's three controls are our choice.
"""

from math import ceil, log, sqrt
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, PositiveInt

from workbench.problems.crews.schedule import Schedule, balance_of, copy_schedule, empty_schedule
from workbench.problems.multi_manned.arrays import arrays_of, objective_reader
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.shrinking_crew import (
    Builder,
    build,
    new_builder,
    new_crew,
)
from workbench.problems.multi_manned.papers.tabu_moves import (
    NO_MOVE,
    Neighbourhood,
    exchange,
    random_move,
)
from workbench.search.budget import Outcome, Search
from workbench.search.kernels.arcs import TASK, arcs_of, positional_weights
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.evaluation_counter import (
    EvaluationCounter,
    new_counter,
    record,
    run_in_slices,
    spent,
)
from workbench.search.kernels.permutations import copy, fill
from workbench.search.kernels.random_numbers import new_state, uniform
from workbench.settings import Probability, Settings

Share = Annotated[float, Field(gt=0, lt=1)]
ITERATION, STATIONS, COST = range(3)


class Parameters(Settings):
    """`neighbours` and `iterations` default to the paper's values for the line's size."""

    neighbours: Annotated[int, Field(ge=1, le=10**6)] | None = None
    iterations: PositiveInt | None = None
    swap_probability: Probability = 0.35
    #: "earliest" is the paper's decoder. It cannot express an optimum in which a task waits for a
    #: busy worker of the right wage; "any" can, and is our addition.
    worker_choice: Literal["earliest", "any"] = "earliest"
    initial_control: Share = 0.99
    final_control: Share = 0.01
    control_decay: Share = 0.95


class _Options(NamedTuple):
    neighbours: int
    iterations: int
    swap_probability: float
    constructions: int
    initial_control: float
    control_decay: float


class _State(NamedTuple):
    """An entry of a tabu list lasts as many iterations as the list has rows."""

    hood: Neighbourhood
    builder: Builder
    options: _Options
    counters: np.ndarray
    swap_list: np.ndarray
    mutation_list: np.ndarray
    worker_pay: np.ndarray
    current: Schedule
    chosen: Schedule
    best: Schedule
    counter: EvaluationCounter


def paper_effort(tasks: int) -> tuple[int, int]:
    """Return the neighbours and iterations for a small, medium or large line."""
    return (10, 1000) if tasks < 21 else (20, 3000) if tasks < 70 else (30, 5000)


def solve(line: MultiMannedLine, parameters: Parameters, search: Search) -> Outcome:
    """Search for the given iterations; a budget replaces the paper's number of them."""
    arrays = arrays_of(line)[0]
    tasks = len(line.graph)
    neighbours, iterations = paper_effort(tasks)
    limit = search.evaluation_limit(2**62)
    iterations = parameters.iterations or (iterations if search.is_unlimited else limit)
    neighbours = parameters.neighbours or neighbours
    decays = log(parameters.final_control / parameters.initial_control, parameters.control_decay)
    weights = positional_weights(line.graph, arrays.times)
    current = empty_schedule(tasks)
    hood = Neighbourhood(
        line=arrays,
        any_worker=parameters.worker_choice == "any",
        backwards=arcs_of(line.graph.reversed),
        by_weight=np.array(line.graph.order_by((-weights).tolist()), TASK),
        string=current.station,
        station_costs=np.zeros(tasks + 1, np.int64),
        members=np.zeros(tasks + 1, TASK),
        targets=np.zeros(tasks + 2, np.int64),
        crew=new_crew(arrays),
        trial=empty_schedule(tasks),
        random=new_state(search.seed),
    )
    options = _Options(
        neighbours,
        min(iterations, 2**62),
        parameters.swap_probability,
        max(1, ceil(decays)),
        parameters.initial_control,
        parameters.control_decay,
    )
    tenure = round(sqrt(neighbours))
    state = _State(
        hood=hood,
        builder=new_builder(arrays, weights, roulette=True, idle_share=0),
        options=options,
        counters=np.array([-options.constructions, 0, 0], np.int64),
        swap_list=np.full((tenure, 3), -1, np.int64),
        mutation_list=np.full((tenure, 3), -1, np.int64),
        worker_pay=np.zeros((tasks + 1, arrays.crew), np.int64),
        current=current,
        chosen=empty_schedule(tasks),
        best=empty_schedule(tasks),
        counter=new_counter(limit),
    )
    run_in_slices(search, _advance, state, objective_reader(line))
    return Outcome(balance_of(line, state.best))


@kernel
def _advance(state: _State, iterations: int) -> bool:
    for _ in range(iterations):
        # The starting heuristic's constructions count as the iterations before the first.
        changed = _construct(state) if state.counters[ITERATION] < 0 else _move(state)
        if changed:
            _settle(state)
            if state.counters[COST] <= state.counter.best[0]:
                copy_schedule(state.current, state.best)
        state.counters[ITERATION] += 1
        if spent(state.counter) or state.counters[ITERATION] >= state.options.iterations:
            return False
    return True


@step
def _construct(state: _State) -> bool:
    options = state.options
    decays = options.constructions + state.counters[ITERATION]
    control = options.initial_control * options.control_decay**decays
    improved = record(
        state.counter, build(state.hood.line, state.builder, control, state.hood.random)
    )
    if improved:
        copy_schedule(state.builder.schedule, state.current)
    return improved


@step
def _move(state: _State) -> bool:
    """Go to the best of some random neighbours, unless it is tabu and no new best."""
    hood = state.hood
    best = NO_MOVE
    record_cost = state.counter.best[0]
    for _ in range(state.options.neighbours):
        swapping = uniform(hood.random) < state.options.swap_probability
        move = random_move(hood, state.counters[STATIONS], swapping)
        if move[0] >= 0:
            record(state.counter, state.counters[COST] + move[3])
            if best[0] < 0 or move[3] < best[3]:
                best = move
                copy(hood.trial.worker, state.chosen.worker)
                copy(hood.trial.start, state.chosen.start)
        if spent(state.counter):
            break
    task, partner, target, change = best
    home = hood.string[task]
    row = state.counters[ITERATION] % len(state.swap_list)
    entries = state.swap_list if partner >= 0 else state.mutation_list
    entry = (min(task, partner), max(task, partner), 0) if partner >= 0 else (task, home, target)
    aspired = state.counters[COST] + change < record_cost
    allowed = task >= 0 and (aspired or not _listed(entries, entry))
    state.swap_list[row, 0] = state.mutation_list[row, 0] = -1
    if allowed:
        entries[row, 0], entries[row, 1], entries[row, 2] = entry
        exchange(hood.string, task, partner, target)
        for other in range(len(hood.string)):
            if hood.string[other] == home or hood.string[other] == target:
                state.current.worker[other] = state.chosen.worker[other]
                state.current.start[other] = state.chosen.start[other]
    return allowed


@step
def _listed(entries: np.ndarray, entry: tuple[int, int, int]) -> bool:
    found = False
    for row in entries:
        found |= (row[0], row[1], row[2]) == entry
    return found


@step
def _settle(state: _State) -> None:
    """Drop emptied stations, and return the cost of the others."""
    hood = state.hood
    line = state.hood.line
    numbers = state.hood.targets
    fill(numbers, 0)
    for station in hood.string:
        numbers[station + 1] = 1
    for station in range(1, len(numbers)):
        numbers[station] += numbers[station - 1]
    stations = state.counters[STATIONS] = numbers[-1]
    for station in range(stations):
        fill(state.worker_pay[station], 0)
        hood.station_costs[station] = line.station_cost
    hood.station_costs[stations] = 0
    state.counters[COST] = stations * line.station_cost
    for task in range(len(hood.string)):
        station = hood.string[task] = numbers[hood.string[task]]
        rise = max(0, line.pay[task] - state.worker_pay[station, state.current.worker[task]])
        state.worker_pay[station, state.current.worker[task]] += rise
        hood.station_costs[station] += rise
        state.counters[COST] += rise
