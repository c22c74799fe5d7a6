"""The states of a beam search, layer by layer: each is kept once, and a full layer halves."""

from typing import NamedTuple

import numpy as np

from workbench.solvers.compiled import step
from workbench.solvers.draws import below
from workbench.solvers.permutations import copy, fill, same

FIRST, SIZE, ROOM, SLOTS, LOSSY, STEPS, CUT_SHORT, LOADS = range(8)
_HASH_FACTOR = 0x2545F4914F6CDD1D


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


@step
def open_layer(store: Store, first: int, room: int) -> None:
    counters = store.counters
    counters[FIRST], counters[SIZE], counters[ROOM], counters[SLOTS] = first, 0, room, 8
    store.threshold[0] = -np.inf
    _rebuild(store)


@step
def keep(store: Store, slot: int) -> None:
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
