"""The states of a beam search, layer by layer: each is kept once, and a full layer halves."""

from typing import NamedTuple

import numpy as np

from workbench.problems.serial.loads import IDLE_ROWS
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import copy, fill, same
from workbench.search.kernels.random_numbers import below, new_state

FIRST, SIZE, ROOM, SLOTS, LOSSY, STEPS, CUT_SHORT, LOADS = range(8)
_HASH_FACTOR = 0x2545F4914F6CDD1D
_BYTES_BESIDE_A_SET = 36
_FEWEST_STATES_A_TASK = 16
_MEDIAN_SAMPLE = 31


class States(NamedTuple):
    """Every layer's states, one after another. `counters` describe the layer being made.

    `idle` is what a state's stations leave unused in each of the `IDLE_ROWS`. `lost_idle` is the
    least of any state that was dropped. No balance has less than `least_idle[k]` in k stations.
    """

    sets: np.ndarray
    parents: np.ndarray
    merits: np.ndarray
    idle: np.ndarray
    lost_idle: np.ndarray
    least_idle: np.ndarray
    table: np.ndarray
    counters: np.ndarray
    threshold: np.ndarray
    sample: np.ndarray
    random: np.ndarray
    halt: np.ndarray


def new_states(tasks: int, memory: int, seed: int, stream: int) -> States:
    """Reserve about so many bytes."""
    words = -(-tasks // 64)
    count = max(memory // (8 * words + _BYTES_BESIDE_A_SET), _FEWEST_STATES_A_TASK * tasks)
    return States(
        sets=np.empty((count, words), np.int64),
        parents=np.empty(count, np.uint32),
        merits=np.empty(count),
        idle=np.empty((count, len(IDLE_ROWS)), np.int64),
        lost_idle=np.zeros(len(IDLE_ROWS), np.int64),
        least_idle=np.zeros((tasks + 1, len(IDLE_ROWS)), np.int64),
        table=np.empty(2 * count + 32, np.uint32),
        counters=np.zeros(LOADS + 1, np.int64),
        threshold=np.zeros(1),
        sample=np.zeros(_MEDIAN_SAMPLE),
        random=new_state(seed, stream),
        halt=np.zeros(1, np.int64),
    )


@step
def open_layer(states: States, first: int, room: int) -> None:
    counters = states.counters
    counters[FIRST] = first
    counters[SIZE] = 0
    counters[ROOM] = room
    counters[SLOTS] = 8
    states.threshold[0] = -np.inf
    _rebuild(states)


@step
def keep(states: States, slot: int) -> None:
    counters = states.counters
    if states.merits[slot] < states.threshold[0]:
        lose(states, slot)
        return
    if not _remember(states, slot):
        return
    counters[SIZE] += 1
    if counters[SIZE] == counters[ROOM]:
        states.threshold[0] = _median_merit(states)
    elif 2 * counters[SIZE] > counters[SLOTS]:
        counters[SLOTS] *= 4
    else:
        return
    _rebuild(states)


@step
def lose(states: States, slot: int) -> None:
    """Note that a state, or some of what follows it, is not searched."""
    states.counters[LOSSY] = 1
    _lower(states.lost_idle, states.idle[slot])


@step
def close_layer(states: States, stations: int) -> None:
    """Idle time only grows from station to station, so the states that were lost count too."""
    counters = states.counters
    copy(states.lost_idle, states.least_idle[stations])
    for slot in range(counters[FIRST], counters[FIRST] + counters[SIZE]):
        _lower(states.least_idle[stations], states.idle[slot])


@step
def _lower(least: np.ndarray, idle: np.ndarray) -> None:
    for column in range(len(IDLE_ROWS)):
        least[column] = min(least[column], idle[column])


@step
def _remember(states: States, slot: int) -> bool:
    """Enter a state in the layer's hash table, unless it is there already."""
    key = 0
    mask = states.counters[SLOTS] - 1
    for word in states.sets[slot]:
        key = (key ^ word) * _HASH_FACTOR
        key ^= key >> 29
    key = key * _HASH_FACTOR >> 32
    while states.table[key & mask]:
        if same(states.sets[states.table[key & mask]], states.sets[slot]):
            return False
        key += 1
    states.table[key & mask] = slot
    return True


@step
def _median_merit(states: States) -> float:
    """Estimate it from a sample; it is raised a hair, so that some state always goes."""
    size = states.counters[SIZE]
    sample = states.sample
    count = min(size, len(sample))
    for drawn in range(count):
        offset = drawn if count == size else below(states.random, size)
        merit = states.merits[states.counters[FIRST] + offset]
        while drawn and sample[drawn - 1] > merit:
            sample[drawn] = sample[drawn - 1]
            drawn -= 1
        sample[drawn] = merit
    return sample[(count - 1) // 2] + 1e-11


@step
def _rebuild(states: States) -> None:
    """Drop the states below the threshold, and hash the rest afresh."""
    counters = states.counters
    fill(states.table[: counters[SLOTS]], 0)
    kept = counters[FIRST]
    for slot in range(counters[FIRST], counters[FIRST] + counters[SIZE]):
        if states.merits[slot] >= states.threshold[0]:
            copy(states.sets[slot], states.sets[kept])
            states.parents[kept] = states.parents[slot]
            states.merits[kept] = states.merits[slot]
            copy(states.idle[slot], states.idle[kept])
            _remember(states, kept)
            kept += 1
        else:
            lose(states, slot)
    counters[SIZE] = kept - counters[FIRST]
