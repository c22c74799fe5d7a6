"""Can the tasks be done in so many stations? A beam search over maximal station loads.

A state is the set of tasks in the first stations, and each is remembered once a layer. Bounds and
Jackson's dominance rule prune as in branch, bound and remember. If nothing was dropped for want
of width or steps, the search was exhaustive, and finding no line proves that there is none.
"""

from typing import NamedTuple

import numpy as np

from workbench.solvers.arcs import Arcs, outgoing
from workbench.solvers.compiled import kernel, step
from workbench.solvers.draws import below, uniform
from workbench.solvers.permutations import copy, fill, same

NONE_EXISTS, GAVE_UP = -1, -2
FIRST, SIZE, ROOM, SLOTS, LOSSY, STEPS, LOADS = range(7)
_HASH_FACTOR = 0x2545F4914F6CDD1D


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


class Store(NamedTuple):
    """Every layer's states, one after another. `counters` describe the layer being made."""

    sets: np.ndarray
    parents: np.ndarray
    merits: np.ndarray
    table: np.ndarray
    counters: np.ndarray
    threshold: np.ndarray
    sample: np.ndarray
    random: np.ndarray
    halt: np.ndarray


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
        _open_layer(store, last, max(3, min(2 * guide.width, spare // min(left, 4 + left // 2))))
        budget = 2 * guide.width * guide.steps_a_state
        for state in range(first, last):
            # Layers with few states can afford to list all their loads.
            counters[STEPS] = max(
                guide.steps_a_state, budget // min(last - state, 1 + (last - state) // 2)
            )
            budget -= counters[STEPS]
            if _expand(question, guide, store, scratch, state, left):
                return last + counters[SIZE]
            budget += counters[STEPS]
            if store.halt[0]:
                return GAVE_UP
        first, last = last, last + counters[SIZE]
        if first == last:
            break
    return GAVE_UP if counters[LOSSY] else NONE_EXISTS


@step
def _expand(
    question: Question, guide: Guide, store: Store, scratch: Scratch, state: int, left: int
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
        if fresh and not urgent and _worth_keeping(question, scratch, depth):
            if depth == unplaced:
                _draft(guide, store, scratch, state, depth)
                return True
            _keep(store, _draft(guide, store, scratch, state, depth))
        fresh = False
        if depth == 0:
            return False
        if counters[STEPS] <= 0 or store.halt[0]:
            counters[LOSSY] = 1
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
def _worth_keeping(question: Question, scratch: Scratch, depth: int) -> bool:
    """The load must leave a rest that can fit, be maximal, and not be dominated."""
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
    for task in ready[: len(question.dominates)]:
        for pick in picks[: 0 if scratch.chosen[task] else depth]:
            if question.dominates[task, ready[pick]] and _fits(
                question, scratch, task, ready[pick]
            ):
                return False
    return True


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


@step
def _open_layer(store: Store, first: int, room: int) -> None:
    counters = store.counters
    counters[FIRST], counters[SIZE], counters[ROOM], counters[SLOTS] = first, 0, room, 8
    store.threshold[0] = -np.inf
    _rebuild(store)


@step
def _keep(store: Store, slot: int) -> None:
    counters = store.counters
    if store.merits[slot] < store.threshold[0] or not _remember(store, slot):
        return
    counters[SIZE] += 1
    if counters[SIZE] == counters[ROOM]:
        counters[LOSSY], store.threshold[0] = 1, _median_merit(store)
    elif 2 * counters[SIZE] > counters[SLOTS]:
        counters[SLOTS] *= 4
    else:
        return
    _rebuild(store)


@step
def _remember(store: Store, slot: int) -> bool:
    """Enter a state in the layer's hash table, unless it is there already."""
    key, mask = 0, store.counters[SLOTS] - 1
    for word in store.sets[slot]:
        key = (key ^ word) * _HASH_FACTOR
        key ^= key >> 29
    key = key * _HASH_FACTOR >> 32
    while store.table[key & mask]:
        if same(store.sets[store.table[key & mask]], store.sets[slot]):
            return False
        key += 1
    store.table[key & mask] = slot
    return True


@step
def _median_merit(store: Store) -> float:
    """Estimate it from a sample; it is raised a hair, so that some state always goes."""
    size, sample = store.counters[SIZE], store.sample
    count = min(size, len(sample))
    for drawn in range(count):
        merit = store.merits[
            store.counters[FIRST] + (drawn if count == size else below(store.random, size))
        ]
        while drawn and sample[drawn - 1] > merit:
            sample[drawn], drawn = sample[drawn - 1], drawn - 1
        sample[drawn] = merit
    return sample[(count - 1) // 2] + 1e-11


@step
def _rebuild(store: Store) -> None:
    """Drop the states below the threshold, and hash the rest afresh."""
    counters = store.counters
    fill(store.table[: counters[SLOTS]], 0)
    kept = counters[FIRST]
    for slot in range(counters[FIRST], counters[FIRST] + counters[SIZE]):
        if store.merits[slot] >= store.threshold[0]:
            copy(store.sets[slot], store.sets[kept])
            store.parents[kept], store.merits[kept] = store.parents[slot], store.merits[slot]
            _remember(store, kept)
            kept += 1
    counters[SIZE] = kept - counters[FIRST]
