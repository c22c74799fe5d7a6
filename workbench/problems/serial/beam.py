"""Can the tasks be done in so many stations? A beam search over maximal station loads.

A state is the set of tasks in the first stations, and each is remembered once a layer. Bounds and
Jackson's dominance rule prune as in branch, bound and remember. If nothing was dropped for want
of width or steps, the search was exhaustive, and finding no balance proves that there is none.

Maximal loads and dominance only move work to earlier stations. So a search that gives up has still
proven how much idle time the first stations must have, which bounds a search from the other end.
"""

from typing import NamedTuple

import numpy as np

from workbench.problems.serial import loads
from workbench.problems.serial.layers import (
    CUT_SHORT,
    FIRST,
    LOADS,
    LOSSY,
    SIZE,
    STEPS,
    States,
    close_layer,
    keep,
    lose,
    open_layer,
)
from workbench.problems.serial.loads import IDLE_ROWS, Load, Target
from workbench.problems.serial.packing import Packing, give_credit, is_hopeless
from workbench.search.kernels.compiled import kernel, step
from workbench.search.kernels.permutations import copy, fill
from workbench.search.kernels.random_numbers import uniform

NONE_EXISTS = -1
GAVE_UP = -2
#: Room that is kept for each later layer, so that the search can always finish.
_RESERVE_A_LAYER = 4
#: Far below any task's value, so that it only settles ties.
_TIE_BREAK = 1e-7


class Guide(NamedTuple):
    """Loads are tried in `order`, and the states whose tasks have the most `value` are kept."""

    order: np.ndarray
    value: np.ndarray
    width: int
    steps_a_state: int


@kernel
def search(target: Target, guide: Guide, states: States, load: Load, packing: Packing) -> int:
    """Return the position of a state that holds every task, or NONE_EXISTS, or GAVE_UP."""
    counters = states.counters
    fill(counters, 0)
    fill(states.sets[0], 0)
    states.merits[0] = 0
    fill(states.idle[0], 0)
    for column, row in enumerate(IDLE_ROWS):
        states.lost_idle[column] = target.stations * target.capacities[row]
    give_credit(packing, guide.width)
    first = 0
    last = 1
    for stations_left in range(target.stations, 0, -1):
        open_layer(states, last, _room_for_layer(guide, states, last, stations_left))
        steps_left = 2 * guide.width * guide.steps_a_state
        for state in range(first, last):
            if is_hopeless(target, packing, states.sets[state], stations_left, counters[LOSSY]):
                continue
            # Layers with few states can afford to list all their loads.
            steps = max(guide.steps_a_state, steps_left // (1 + (last - state - 1) // 2))
            if _expand_safely(target, guide, states, load, state, stations_left, steps):
                return last + counters[SIZE]
            steps_left -= steps - counters[STEPS]
            if states.halt[0]:
                return GAVE_UP
        close_layer(states, target.stations + 1 - stations_left)
        first = last
        last += counters[SIZE]
        if first == last:
            break
    return GAVE_UP if counters[LOSSY] else NONE_EXISTS


@step
def _room_for_layer(guide: Guide, states: States, used: int, stations_left: int) -> int:
    """Share the memory among the layers to come; the last ones tend to need little."""
    spare = len(states.sets) - used - _RESERVE_A_LAYER * stations_left
    sharers = min(stations_left, 4 + stations_left // 2)
    return max(3, min(2 * guide.width, spare // sharers))


@step
def _expand_safely(
    target: Target,
    guide: Guide,
    states: States,
    load: Load,
    state: int,
    stations_left: int,
    steps: int,
) -> bool:
    """Dominance drops a load for a better one, which a list that is cut short may never reach.

    So it is off after such a list, and a list that relied on it is made again without.
    """
    counters = states.counters
    while True:
        dominance = not counters[CUT_SHORT]
        counters[STEPS] = steps
        if _expand(target, guide, states, load, state, stations_left, dominance):
            return True
        if not (dominance and counters[CUT_SHORT]):
            return False


@step
def _expand(
    target: Target,
    guide: Guide,
    states: States,
    load: Load,
    state: int,
    stations_left: int,
    dominance: bool,
) -> bool:
    """List a state's maximal loads depth first; say whether one of them finishes the line.

    A task is due if no later station can have it, so that no load can do without it.
    """
    counters = states.counters
    unplaced, due = loads.begin(target, load, guide.order, states.sets[state], stations_left)
    depth = 0
    position = 0
    is_new = True
    while True:
        position = loads.next_fitting(target, load, depth, position, stations_left)
        if position < load.ends[depth]:
            due -= loads.is_due(target, load.ready[position], stations_left)
            loads.take(target, load, depth, position)
            counters[STEPS] -= 1
            depth += 1
            position += 1
            is_new = True
            continue
        is_candidate = is_new and not due and loads.is_viable(target, load, depth)
        if is_candidate and not (dominance and loads.is_dominated(target, load, depth)):
            slot = _draft(target, guide, states, load, state, depth)
            if depth == unplaced:
                return True
            keep(states, slot)
        if depth == 0 or counters[STEPS] <= 0 or states.halt[0]:
            counters[CUT_SHORT] = depth > 0
            if counters[CUT_SHORT]:
                lose(states, state)
            return False
        is_new = False
        depth -= 1
        position = load.picks[depth] + 1
        if loads.is_due(target, loads.put_back(target, load, depth), stations_left):
            due += 1
            position = load.ends[depth]


@step
def _draft(
    target: Target, guide: Guide, states: States, load: Load, parent: int, depth: int
) -> int:
    """Write the new state just past the layer's end, and return its position."""
    slot = states.counters[FIRST] + states.counters[SIZE]
    merit = states.merits[parent] + _TIE_BREAK * uniform(states.random)
    copy(states.sets[parent], states.sets[slot])
    for pick in load.picks[:depth]:
        task = load.ready[pick]
        states.sets[slot, task >> 6] |= 1 << (task & 63)
        merit += guide.value[task]
    states.parents[slot] = parent
    states.merits[slot] = merit
    for column, row in enumerate(IDLE_ROWS):
        unused = target.capacities[row] - loads.weight(target, load, depth, row)
        states.idle[slot, column] = states.idle[parent, column] + unused
    states.counters[LOADS] += 1
    return slot
