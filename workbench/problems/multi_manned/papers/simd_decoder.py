"""The procedure of decoder.py for many priority lists at once, one in each lane of a vector.

In one step, each lane finds its most urgent task that can end within the cycle, and gives it to a
worker. A lane where none fits opens its next station. Only the costs are kept.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from workbench.lines.line import once_a_line
from workbench.problems.multi_manned.arrays import Arrays, arrays_of
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import few_turns, step
from workbench.search.kernels.simd import (
    HIGHEST,
    LANES,
    Vector,
    anywhere,
    both,
    differs,
    equal,
    everywhere,
    less,
    maximum,
    minimum,
    minus,
    new_rows,
    plus,
    read,
    unsigned_at_most,
    unsigned_maximum,
    where,
    write,
)

#: Every time and every pay is below this, so the sum of two still fits a lane.
LIMIT = 2**14
#: The state of the first task of a priority list, while it is not placed.
_MOST_URGENT = -HIGHEST
#: A step's work grows with the tasks, arcs and workers. It takes one more list in the lanes to pay
#: for this much of it, as measured from 10 to 300 tasks.
_WORK_A_LIST = 20
_WORK_OF_A_WORKER = 3
_TIME, _LATEST_START, _PAY = range(3)
_STATIONS, _WAGES, _CARRIED = range(3)


class LaneLine(NamedTuple):
    """Tasks stand in slots by their number of ancestors, so each comes after its predecessors."""

    slots: np.ndarray
    first_arc: np.ndarray
    predecessors: np.ndarray
    #: How many slots can hold a ready task after so many steps.
    available_by_step: np.ndarray
    #: Three rows a slot, with the same number in every lane.
    facts: np.ndarray
    pay_unit: int
    #: Fewer lists than this are quicker one by one.
    fewest_lists: int


class Lanes(NamedTuple):
    """Scratch space, with a row for each slot or worker. Times count from the station's start.

    The state of a task that is placed is its end, or 0 in an earlier station. Until then it is
    negative, and the lower the earlier the task stands in the list. One row thus serves both the
    choice of a task and its successors, which read it without a sign: as later than any time.
    """

    line: LaneLine
    states: np.ndarray
    free_at: np.ndarray
    pay: np.ndarray
    totals: np.ndarray


@once_a_line
def lane_line(line: MultiMannedLine) -> LaneLine:
    """Return the line's numbers for the lanes; none, if they do not fit or would not pay."""
    arrays = arrays_of(line)[0]
    graph = line.graph
    unit = gcd(*arrays.pay.tolist()) or 1
    work = len(graph) + len(graph.arcs) / 3 + _WORK_OF_A_WORKER * arrays.crew
    fewest = 2 + int(work / _WORK_A_LIST)
    fits = max(arrays.cycle, arrays.pay.max() // unit) < LIMIT and fewest < LANES * 2 // 3
    ancestors = [bits.bit_count() for bits in graph.reversed.descendants] if fits else []
    order = np.argsort(ancestors, kind="stable").tolist()
    slots = np.argsort(order).astype(TASK)
    facts = new_rows(3 * len(order))
    facts[_TIME::3] = arrays.times[order, None]
    facts[_LATEST_START::3] = arrays.cycle - arrays.times[order, None]
    facts[_PAY::3] = arrays.pay[order, None] // unit
    before = [slots[list(graph.predecessors[task])] for task in order]
    # Predecessors are read two at a time, and it does no harm to read one twice.
    before = [np.resize(row, len(row) + len(row) % 2) for row in before]
    return LaneLine(
        slots=slots,
        first_arc=np.cumsum([0, *map(len, before)]).astype(np.uint32),
        predecessors=np.concatenate([slots[:0], *before]),
        available_by_step=np.searchsorted(sorted(ancestors), np.arange(len(order)), "right"),
        facts=facts,
        pay_unit=unit,
        fewest_lists=fewest if fits else LANES + 1,
    )


def new_lanes(line: MultiMannedLine) -> Lanes:
    shared = lane_line(line)
    tasks = len(shared.slots)
    crew = min(line.max_workers, tasks)
    rows = new_rows(tasks + 2 * crew + 3)
    workers = rows[tasks:]
    return Lanes(shared, rows[:tasks], workers[:crew], workers[crew:-3], rows[-3:])


@step
def decode_in_lanes(
    line: Arrays,
    fill_first: bool,
    lanes: Lanes,
    lists: np.ndarray,
    rows: np.ndarray,
    costs: np.ndarray,
) -> int:
    """Write the costs of these rows of `lists` into the same rows of `costs`, while the lanes pay.

    Returns how many of `rows` are done. The rest are for the plain decoder.
    """
    for first in range(0, len(rows), LANES):
        group = rows[first : first + LANES]
        if len(group) < lanes.line.fewest_lists:
            return first
        _begin(lanes, lists, group)
        _decode(lanes, line.cycle, fill_first)
        totals = lanes.totals
        for lane in range(len(group)):
            wages = totals[_WAGES, lane] + LIMIT * totals[_CARRIED, lane]
            costs[group[lane]] = (
                wages * lanes.line.pay_unit + totals[_STATIONS, lane] * line.station_cost
            )
    return len(rows)


@step
def _begin(lanes: Lanes, lists: np.ndarray, group: np.ndarray) -> None:
    """Note each task's place in each list. A lane without a list has all its tasks placed."""
    tasks = len(lanes.states)
    for slot in range(tasks):
        write(lanes.states, slot, everywhere(0))
    for lane in range(len(group)):
        priorities = lists[group[lane]]
        for place in range(tasks):
            slot = lanes.line.slots[priorities[place]]
            lanes.states.flat[slot * LANES + lane] = _MOST_URGENT + place
    for worker in range(len(lanes.free_at)):
        write(lanes.free_at, worker, everywhere(0))
        write(lanes.pay, worker, everywhere(0))


@step
def _decode(lanes: Lanes, cycle: int, fill_first: bool) -> None:
    tasks = len(lanes.states)
    zero = everywhere(0)
    one = everywhere(1)
    left = where(equal(read(lanes.states, 0), zero), zero, everywhere(tasks))
    stations = one
    wages = carried = earliest = working = end = chosen = zero
    settled = steps = 0
    while anywhere(less(zero, left)):
        available = lanes.line.available_by_step[min(steps, tasks - 1)]
        chosen, start, time, pay = _most_urgent(lanes, settled, available, chosen, end, earliest)
        has_moved_on = equal(chosen, zero)
        if fill_first:
            start = _start_of_an_open_worker(lanes, working, start, minus(everywhere(cycle), time))
        end = plus(start, time)
        worker = where(has_moved_on, everywhere(-1), _worker_for(lanes, start))
        earliest, rise = _assign(lanes, worker, end, pay, has_moved_on)
        working = where(has_moved_on, zero, maximum(working, plus(worker, one)))
        stations = where(both(has_moved_on, less(zero, left)), plus(stations, one), stations)
        left = where(has_moved_on, left, minus(left, one))
        # The wages outgrow a lane, so they are carried over into a second one.
        wages = plus(wages, rise)
        carried = where(less(wages, everywhere(LIMIT)), carried, plus(carried, one))
        wages = both(wages, everywhere(LIMIT - 1))
        steps += 1
        # A task that all lanes have left behind in an earlier station needs no further look.
        while settled < available and not anywhere(differs(read(lanes.states, settled), zero)):
            settled += 1
    write(lanes.totals, _STATIONS, stations)
    write(lanes.totals, _WAGES, wages)
    write(lanes.totals, _CARRIED, carried)


@step
def _most_urgent(
    lanes: Lanes,
    settled: int,
    available: int,
    last: Vector,
    last_end: Vector,
    earliest: Vector,
) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the state, start, time and pay of the task to do next, or zeros if none fits.

    The same pass writes down the last step: its task's end, or in a new station, ends of 0.
    """
    line = lanes.line
    zero = everywhere(0)
    # AVX2 is slow to choose between two vectors, so both updates are sums and minima.
    # This is 0 where a new station has opened, and elsewhere it is above every time.
    highest_state = minus(zero, last)
    change = minus(last_end, last)
    best = best_start = best_time = best_pay = zero
    arc = np.uint64(line.first_arc[settled])
    for slot in range(np.uint64(settled), np.uint64(available)):
        state = read(lanes.states, slot)
        state = minimum(plus(state, where(equal(state, last), change, zero)), highest_state)
        write(lanes.states, slot, state)
        start = earliest
        last_arc = np.uint64(line.first_arc[slot + np.uint64(1)])
        while arc < last_arc:
            few_turns()
            for before in (line.predecessors[arc], line.predecessors[arc + np.uint64(1)]):
                start = unsigned_maximum(start, read(lanes.states, before))
            arc += np.uint64(2)
        facts = 3 * np.int64(slot)
        fits = unsigned_at_most(start, read(line.facts, facts + _LATEST_START))
        state = where(fits, state, zero)
        is_better = less(state, best)
        best = minimum(state, best)
        best_start = where(is_better, start, best_start)
        best_time = where(is_better, read(line.facts, facts + _TIME), best_time)
        best_pay = where(is_better, read(line.facts, facts + _PAY), best_pay)
    return best, best_start, best_time, best_pay


@step
def _start_of_an_open_worker(
    lanes: Lanes, working: Vector, start: Vector, latest: Vector
) -> Vector:
    """Let the task wait for one of the `working` workers, if it then still ends in time."""
    first_free = everywhere(HIGHEST)
    for worker in range(len(lanes.free_at)):
        few_turns()
        is_open = less(everywhere(worker), working)
        first_free = where(is_open, minimum(first_free, read(lanes.free_at, worker)), first_free)
    return where(less(latest, first_free), start, maximum(start, first_free))


@step
def _worker_for(lanes: Lanes, start: Vector) -> Vector:
    """Pick the first worker who need not wait for the task, else the first who is free."""
    on_time = free = everywhere(-1)
    for worker in range(len(lanes.free_at) - 1, -1, -1):
        few_turns()
        free_at = read(lanes.free_at, worker)
        on_time = where(equal(free_at, start), everywhere(worker), on_time)
        free = where(less(free_at, start), everywhere(worker), free)
    return where(less(on_time, everywhere(0)), free, on_time)


@step
def _assign(
    lanes: Lanes, chosen: Vector, end: Vector, pay: Vector, has_moved_on: Vector
) -> tuple[Vector, Vector]:
    """Return when the next worker is free, and by how much the chosen one's pay has risen."""
    zero = everywhere(0)
    earliest = everywhere(HIGHEST)
    rise = zero
    for worker in range(len(lanes.free_at)):
        few_turns()
        is_chosen = equal(chosen, everywhere(worker))
        free_at = where(is_chosen, end, read(lanes.free_at, worker))
        free_at = where(has_moved_on, zero, free_at)
        write(lanes.free_at, worker, free_at)
        earliest = minimum(earliest, free_at)
        paid = read(lanes.pay, worker)
        raised = where(is_chosen, maximum(paid, pay), paid)
        rise = plus(rise, minus(raised, paid))
        write(lanes.pay, worker, where(has_moved_on, zero, raised))
    return earliest, rise
