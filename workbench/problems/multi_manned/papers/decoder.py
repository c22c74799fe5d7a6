"""Kazemi and Sedighi's (2013) procedure that turns a priority list into a balance."""

from typing import Literal, NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule, earliest_free, empty_schedule
from workbench.problems.multi_manned.arrays import Arrays
from workbench.search.kernels.arcs import TASK, outgoing
from workbench.search.kernels.compiled import few_turns, kernel, lowest_bit, step
from workbench.search.kernels.permutations import copy, fill

#: `earliest` is the paper's text: a task goes to whoever can start it first.
#: `fill` opens a further worker only when no open one can take the task.
WorkerChoice = Literal["earliest", "fill"]


class Decoder(NamedTuple):
    """Scratch space. `ready` and `too_late` are bit sets over positions in the priority list."""

    fill_first: bool
    position: np.ndarray
    waiting: np.ndarray
    release: np.ndarray
    ready: np.ndarray
    too_late: np.ndarray
    free_at: np.ndarray
    pay: np.ndarray
    schedule: Schedule


def new_decoder(line: Arrays, worker_choice: WorkerChoice) -> Decoder:
    tasks = len(line.times)
    words = -(-tasks // 64)
    return Decoder(
        worker_choice == "fill",
        np.zeros(tasks, TASK),
        np.zeros(tasks, TASK),
        np.zeros(tasks, np.int64),
        np.zeros(words, np.int64),
        np.zeros(words, np.int64),
        np.zeros(line.crew, np.int64),
        np.zeros(line.crew, np.int64),
        empty_schedule(tasks),
    )


@kernel
def decode(line: Arrays, decoder: Decoder, priorities: np.ndarray) -> int:
    """Return the cost of a priority list, and leave its balance in `decoder.schedule`."""
    return _decode(line, decoder, priorities, True)


@step
def decode_cost(line: Arrays, decoder: Decoder, priorities: np.ndarray) -> int:
    """Return the cost alone."""
    return _decode(line, decoder, priorities, False)


@step
def _decode(line: Arrays, decoder: Decoder, priorities: np.ndarray, keep: bool) -> int:
    # Time runs on from station to station, so release times never need clearing.
    free_at = decoder.free_at
    ready = decoder.ready
    _reset(line, decoder, priorities)
    cost = 0
    station = 0
    opened_at = 0
    left = len(priorities)
    while left:
        fill(free_at, opened_at)
        fill(decoder.pay, 0)
        deadline = opened_at + line.cycle
        earliest = opened_at
        working = 0
        word = 0
        while word < len(ready):
            bits = ready[np.uint64(word)]
            if not bits:
                word += 1
                continue
            ready[np.uint64(word)] = bits & (bits - 1)
            task = priorities[np.uint64(64 * word + lowest_bit(bits))]
            start = max(decoder.release[task], earliest)
            time = line.times[task]
            if start + time > deadline:
                # Workers only get busier, so the task need not be tried here again.
                decoder.too_late[np.uint64(word)] |= bits & -bits
                continue
            if decoder.fill_first and 0 < working < line.crew:
                later = max(start, earliest_free(free_at, working))
                start = later if later + time <= deadline else start
            # Workers without a task are alike, so one stands for them all.
            worker = _worker_for(free_at[: working + 1], start)
            free_at[worker] = start + time
            decoder.pay[worker] = max(decoder.pay[worker], line.pay[task])
            working = max(working, int(np.int64(worker)) + 1)
            if working == line.crew:
                earliest = earliest_free(free_at, line.crew)
            word = min(word, _release_successors(line, decoder, task, start + time))
            left = left - 1
            if keep:
                decoder.schedule.station[task] = station
                decoder.schedule.worker[task] = worker
                decoder.schedule.start[task] = start - opened_at
        cost += line.station_cost
        for member in range(working):
            few_turns()
            cost += decoder.pay[member]
        copy(decoder.too_late, ready)
        fill(decoder.too_late, 0)
        station = station + 1
        opened_at = deadline
    return cost


@step
def _reset(line: Arrays, decoder: Decoder, priorities: np.ndarray) -> None:
    copy(line.arcs.in_degree, decoder.waiting)
    fill(decoder.release, 0)
    for word in range(len(decoder.ready)):
        bits = 0
        for offset in range(min(64, len(priorities) - 64 * word)):
            position = np.uint64(64 * word + offset)
            task = priorities[position]
            decoder.position[task] = position
            bits |= int(line.arcs.in_degree[task] == 0) << offset
        decoder.ready[word] = bits


@step
def _worker_for(free_at: np.ndarray, start: int) -> np.uint64:
    """Pick the first worker who need not wait for the task, else the first who is free."""
    for worker in range(len(free_at)):
        few_turns()
        if free_at[worker] == start:
            return np.uint64(worker)
    first_free = np.uint64(0)
    while free_at[first_free] > start:
        first_free += np.uint64(1)
    return first_free


@step
def _release_successors(line: Arrays, decoder: Decoder, task: int, end: int) -> int:
    """Return the first word of `ready` that gained a task, or a number past its last."""
    words = len(decoder.ready)
    first_word = words
    for arc in outgoing(line.arcs, task):
        few_turns()
        successor = line.arcs.successors[arc]
        waiting = decoder.waiting[successor] - 1
        decoder.waiting[successor] = waiting
        decoder.release[successor] = max(decoder.release[successor], end)
        position = decoder.position[successor]
        decoder.ready[position >> 6] |= np.int64(waiting == 0) << (position & 63)
        first_word = min(first_word, (position >> 6) + words * int(waiting != 0))
    return first_word
