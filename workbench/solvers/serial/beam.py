"""Can the tasks be done in so many stations? A beam search over maximal station loads.

A state is the set of tasks in the first stations, and each is remembered once a layer. Bounds and
Jackson's dominance rule prune as in branch, bound and remember. If nothing was dropped for want
of width or steps, the search was exhaustive, and finding no line proves that there is none.
"""

from typing import NamedTuple

import numpy as np

from workbench.solvers.arcs import Arcs, outgoing
from workbench.solvers.compiled import kernel, step
from workbench.solvers.draws import uniform
from workbench.solvers.permutations import copy, fill
from workbench.solvers.serial.layers import (
    CUT_SHORT,
    FIRST,
    LOADS,
    LOSSY,
    SIZE,
    STEPS,
    Store,
    keep,
    open_layer,
)

NONE_EXISTS, GAVE_UP = -1, -2


class Question(NamedTuple):
    """`weights` begins with one column of times a model. `dominates[i, j]`: i may replace j."""

    arcs: Arcs
    models: int
    stations: int
    weights: np.ndarray
    capacities: np.ndarray
    stations_to_end: np.ndarray
    dominates: np.ndarray


class Guide(NamedTuple):
    """Loads are tried in `order`, and the states whose tasks have the most `value` are kept."""

    order: np.ndarray
    value: np.ndarray
    width: int
    steps_a_state: int


class Scratch(NamedTuple):
    """The load being built: `picks` are positions in `ready`, and `ends` its length by depth."""

    waiting: np.ndarray
    ready: np.ndarray
    picks: np.ndarray
    ends: np.ndarray
    room: np.ndarray
    excess: np.ndarray
    chosen: np.ndarray


@kernel
def search(question: Question, guide: Guide, store: Store, scratch: Scratch) -> int:
    """Return the position of a state that holds every task, or NONE_EXISTS, or GAVE_UP."""
    counters, first, last = store.counters, 0, 1
    fill(counters, 0)
    fill(store.sets[0], 0)
    store.merits[0] = 0
    for left in range(question.stations, 0, -1):
        spare = len(store.sets) - last - 4 * left
        open_layer(store, last, max(3, min(2 * guide.width, spare // min(left, 4 + left // 2))))
        budget = 2 * guide.width * guide.steps_a_state
        for state in range(first, last):
            # Layers with few states can afford to list all their loads.
            steps = max(guide.steps_a_state, budget // (1 + (last - state - 1) // 2))
            while True:
                # Dominance drops a load for a better one, which a list cut short may never reach.
                # So it is off after such a list, and a list that relied on it is made again.
                dominance, counters[STEPS] = not counters[CUT_SHORT], steps
                if _expand(question, guide, store, scratch, state, left, dominance):
                    return last + counters[SIZE]
                if not (dominance and counters[CUT_SHORT]):
                    break
            budget -= steps - counters[STEPS]
            if store.halt[0]:
                return GAVE_UP
        first, last = last, last + counters[SIZE]
        if first == last:
            break
    return GAVE_UP if counters[LOSSY] else NONE_EXISTS


@step
def _expand(
    question: Question,
    guide: Guide,
    store: Store,
    scratch: Scratch,
    state: int,
    left: int,
    dominance: bool,
) -> bool:
    """List a state's maximal loads depth first; say whether one of them finishes the line."""
    ready, picks, ends, counters = scratch.ready, scratch.picks, scratch.ends, store.counters
    ends[0], unplaced, urgent = _prepare(question, guide, store.sets[state], scratch, left)
    depth = position = 0
    fresh = True
    while True:
        while position < ends[depth] and not _fits(question, scratch, ready[position], -1):
            position = (
                ends[depth] if question.stations_to_end[ready[position]] >= left else position + 1
            )
        if position < ends[depth]:
            picks[depth], position, depth, fresh = position, position + 1, depth + 1, True
            ends[depth] = _take(question, scratch, ready[position - 1], ends[depth - 1])
            urgent -= int(question.stations_to_end[ready[position - 1]] >= left)
            counters[STEPS] -= 1
            continue
        viable = fresh and not urgent and _is_viable(question, scratch, depth)
        if viable and not (dominance and _is_dominated(question, scratch, depth)):
            if depth == unplaced:
                _draft(guide, store, scratch, state, depth)
                return True
            keep(store, _draft(guide, store, scratch, state, depth))
        fresh = False
        if depth == 0 or counters[STEPS] <= 0 or store.halt[0]:
            counters[CUT_SHORT] = depth > 0
            counters[LOSSY] |= counters[CUT_SHORT]
            return False
        depth -= 1
        task = ready[picks[depth]]
        _put_back(question, scratch, task)
        # No load can do without an urgent task, so there is nothing to try after it.
        is_urgent = int(question.stations_to_end[task] >= left)
        urgent, position = urgent + is_urgent, ends[depth] if is_urgent else picks[depth] + 1


@step
def _prepare(
    question: Question, guide: Guide, done: np.ndarray, scratch: Scratch, left: int
) -> tuple[int, int, int]:
    """Return the number of tasks that are ready, unplaced, and due at this very station."""
    fill(scratch.waiting, 0)
    fill(scratch.chosen, 0)
    copy(question.capacities[: question.models], scratch.room)
    for row in range(len(scratch.excess)):
        scratch.excess[row] = -(left - 1) * question.capacities[row]
    ready = unplaced = urgent = 0
    for task in range(len(scratch.waiting)):
        if done[task >> 6] >> (task & 63) & 1:
            scratch.waiting[task] = 1
            continue
        unplaced, urgent = unplaced + 1, urgent + int(question.stations_to_end[task] >= left)
        for row in range(len(scratch.excess)):
            scratch.excess[row] += question.weights[task, row]
        for arc in outgoing(question.arcs, task):
            scratch.waiting[question.arcs.successors[arc]] += 1
    for candidate in guide.order:
        scratch.ready[ready] = candidate
        ready += int(scratch.waiting[candidate] == 0)
    return ready, unplaced, urgent


@step
def _fits(question: Question, scratch: Scratch, task: int, instead_of: int) -> bool:
    for model in range(question.models):
        freed = question.weights[instead_of, model] if instead_of >= 0 else 0
        if question.weights[task, model] > scratch.room[model] + freed:
            return False
    return True


@step
def _take(question: Question, scratch: Scratch, task: int, ready: int) -> int:
    scratch.chosen[task] = 1
    for model in range(question.models):
        scratch.room[model] -= question.weights[task, model]
    for arc in outgoing(question.arcs, task):
        successor = scratch.ready[ready] = question.arcs.successors[arc]
        scratch.waiting[successor] -= 1
        ready += int(scratch.waiting[successor] == 0)
    return ready


@step
def _put_back(question: Question, scratch: Scratch, task: int) -> None:
    scratch.chosen[task] = 0
    for model in range(question.models):
        scratch.room[model] += question.weights[task, model]
    for arc in outgoing(question.arcs, task):
        scratch.waiting[question.arcs.successors[arc]] += 1


@step
def _is_viable(question: Question, scratch: Scratch, depth: int) -> bool:
    """The load must be maximal, and leave a rest that can fit the other stations."""
    for model in range(question.models):
        if question.capacities[model] - scratch.room[model] < scratch.excess[model]:
            return False
    ready, picks = scratch.ready[: scratch.ends[depth]], scratch.picks[:depth]
    for task in ready:
        if not scratch.chosen[task] and _fits(question, scratch, task, -1):
            return False
    for row in range(question.models, len(scratch.excess)):
        weight = 0
        for pick in picks:
            weight += question.weights[ready[pick], row]
        if weight < scratch.excess[row]:
            return False
    return True


@step
def _is_dominated(question: Question, scratch: Scratch, depth: int) -> bool:
    if len(question.dominates) == 0:
        return False
    for task in scratch.ready[: scratch.ends[depth]]:
        if scratch.chosen[task]:
            continue
        for pick in scratch.picks[:depth]:
            other = scratch.ready[pick]
            if question.dominates[task, other] and _fits(question, scratch, task, other):
                return True
    return False


@step
def _draft(guide: Guide, store: Store, scratch: Scratch, state: int, depth: int) -> int:
    """Write the new state just past the layer's end, and return its position."""
    slot = store.counters[FIRST] + store.counters[SIZE]
    merit = store.merits[state] + 1e-7 * uniform(store.random)  # Ties are settled by lot.
    copy(store.sets[state], store.sets[slot])
    for pick in scratch.picks[:depth]:
        task = scratch.ready[pick]
        store.sets[slot, task >> 6] |= 1 << (task & 63)
        merit += guide.value[task]
    store.parents[slot], store.merits[slot] = state, merit
    store.counters[LOADS] += 1
    return slot
