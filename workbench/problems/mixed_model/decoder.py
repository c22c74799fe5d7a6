"""From a chromosome to its ordered vector, its stations and its combined efficiency."""

from typing import NamedTuple

import numpy as np

from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.filler import Filler, begin, fits, next_ready, place
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import fill


class Decoder(NamedTuple):
    """`shares` is what each model adds to the efficiency if it uses a single station."""

    filler: Filler
    cycle: int
    top_up: bool
    shares: np.ndarray
    work: np.ndarray
    ordered: np.ndarray
    used: np.ndarray


def new_decoder(serial: SerialArrays, cycle_ticks: int, cycle: float, top_up: bool) -> Decoder:
    """With `top_up`, a station's idle time is filled with later tasks, as in ALG4."""
    tasks, models = serial.times.shape
    shares = 100 * serial.times.sum(axis=0) / cycle / models
    scratch = np.zeros(tasks, TASK), np.zeros(models, np.int64)
    return Decoder(serial.filler, cycle_ticks, top_up, shares, serial.times.sum(axis=1), *scratch)


@step
def order_vector(filler: Filler, chromosome: np.ndarray, ordered: np.ndarray) -> None:
    """Take, again and again, the leftmost gene whose predecessors have all been taken."""
    begin(filler, chromosome)
    for position in range(len(chromosome)):
        ordered[position] = chromosome[next_ready(filler, 0)]
        place(filler, ordered[position], 0)


@step
def efficiency(decoder: Decoder, chromosome: np.ndarray) -> float:
    """Return the combined efficiency in percent, and leave the stations in the filler."""
    filler = decoder.filler
    ordered = decoder.ordered
    station = 0
    order_vector(filler, chromosome, ordered)
    begin(filler, ordered)
    fill(decoder.used, 0)
    for _ in range(len(ordered)):
        position = next_ready(filler, 0)
        if not fits(filler, ordered[position], decoder.cycle):
            best = _best_fit(decoder, position) if decoder.top_up else -1
            if best >= 0:
                position = best
            else:
                _close(decoder)
                station += 1
        place(filler, ordered[position], station)
    _close(decoder)
    total = 0.0
    for model in range(len(decoder.used)):
        total += decoder.shares[model] / decoder.used[model]
    return total


@step
def _best_fit(decoder: Decoder, position: int) -> int:
    """Find the ready task that leaves the least idle time, summed over the models."""
    best = -1
    most = -1
    while position >= 0:
        task = decoder.ordered[position]
        if decoder.work[task] > most and fits(decoder.filler, task, decoder.cycle):
            best = position
            most = decoder.work[task]
        position = next_ready(decoder.filler, position + 1)
    return best


@step
def _close(decoder: Decoder) -> None:
    for model in range(len(decoder.used)):
        decoder.used[model] += decoder.filler.load[model] > 0
    fill(decoder.filler.load, 0)
