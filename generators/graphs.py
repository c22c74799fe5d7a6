"""Gehrlein-style random precedence graphs with a target order strength."""

from collections.abc import Iterator

import numpy as np

MAX_TASKS = 2000
_TOLERANCE = 0.0005
_CHUNK = 20_000


def random_graph(
    tasks: int, order_strength: float, seed: int | np.random.Generator = 0
) -> list[list[int]]:
    """Return each task's immediate predecessors, with tasks numbered from 0.

    Random arcs that agree with the numbering are added and closed transitively until the share of
    related pairs is within 0.0005 (or half a pair) of `order_strength`. An arc that would
    overshoot is passed over. The result is transitively reduced.
    """
    if isinstance(tasks, bool) or not isinstance(tasks, int) or not 1 <= tasks <= MAX_TASKS:
        raise ValueError(f"tasks must be a whole number from 1 to {MAX_TASKS}, not {tasks!r}")
    if not isinstance(order_strength, int | float) or not 0 <= order_strength <= 1:
        raise ValueError(f"order_strength must be from 0 to 1, not {order_strength!r}")
    pairs = tasks * (tasks - 1) // 2
    missing = round(order_strength * pairs)
    slack = int(_TOLERANCE * pairs)
    if missing == pairs:
        return [[task - 1] if task else [] for task in range(tasks)]

    # Bit sets. The arcs never run out: some unrelated pair always adds exactly one relation.
    before = [0] * tasks
    after = [0] * tasks
    arcs = _shuffled_arcs(tasks, np.random.default_rng(seed))
    while missing > slack:
        first, second = next(arcs)
        if after[first] >> second & 1:
            continue
        sources = (before[first] | 1 << first) & ~before[second]
        targets = (after[second] | 1 << second) & ~after[first]
        source_list = _members(sources)
        gain = sum((targets & ~after[source]).bit_count() for source in source_list)
        if gain > missing + slack:
            continue
        missing -= gain
        for source in source_list:
            after[source] |= targets
        for target in _members(targets):
            before[target] |= sources
    return [_immediate(ancestors, before) for ancestors in before]


def _shuffled_arcs(tasks: int, random: np.random.Generator) -> Iterator[tuple[int, int]]:
    firsts, seconds = np.triu_indices(tasks, 1)
    while True:
        order = random.permutation(len(firsts))
        for start in range(0, len(order), _CHUNK):
            chunk = order[start : start + _CHUNK]
            yield from zip(firsts[chunk].tolist(), seconds[chunk].tolist(), strict=True)


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append(top := bits.bit_length() - 1)
        bits ^= 1 << top
    return members


def _immediate(ancestors: int, before: list[int]) -> list[int]:
    immediate = []
    while ancestors:
        immediate.append(latest := ancestors.bit_length() - 1)
        ancestors &= ~(before[latest] | 1 << latest)
    return immediate[::-1]
