"""Evening out one-worker stations by annealing the sum of their squared loads."""

import numpy as np

from workbench.problems.serial.arrays import SerialArrays
from workbench.search.budget import Search
from workbench.search.first_use import soonest
from workbench.search.kernels.arcs import Arcs, arcs_of, station_window
from workbench.search.kernels.compiled import kernel, step

_MOVES_A_PAIR = 12
_MOVES_AT_ONCE = 20_000
#: A move looks at some arcs and tasks. This many looks take about a tenth of a second.
_MOST_LOOKS = 4e7
#: In squares of the mean task time.
_FIRST_TEMPERATURE = 0.1
_LAST_TEMPERATURE = 1e-4


def smoothed(serial: SerialArrays, stations: np.ndarray, search: Search) -> np.ndarray:
    """Return each task's station. No load grows beyond the largest that there is now."""
    graph = serial.graph
    tasks = len(graph)
    count = int(stations.max()) + 1
    places = _places(serial, stations, count)
    station_at = np.array([*range(count), *reversed(range(count * serial.two_ended))])
    loads = serial.loads(stations)
    arcs = arcs_of(graph), arcs_of(graph.reversed)
    state = (*arcs, serial.times, station_at, int(loads.max()), places, loads)
    with search.untimed():
        anneal = soonest(_anneal, tasks)
        anneal(*state, np.zeros((0, 3)), np.zeros(0))
    looks_a_move = 20 + count + 4 * len(graph.arcs) / tasks
    moves = int(min(_MOVES_A_PAIR * tasks**2, _MOST_LOOKS / looks_a_move))
    random = np.random.default_rng(search.seed)
    for first in range(0, moves, _MOVES_AT_ONCE):
        if not search.remaining:
            break
        progress = np.arange(first, min(moves, first + _MOVES_AT_ONCE)) / moves
        temperatures = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        tolerances = temperatures * serial.times.mean() ** 2 * random.exponential(1, len(progress))
        anneal(*state, random.random((len(progress), 3)), tolerances)
    return station_at[places]


def _places(serial: SerialArrays, stations: np.ndarray, count: int) -> np.ndarray:
    """Number the places along the conveyor, which on a U-line passes each station twice."""
    places = stations.astype(np.int64)
    for task in serial.graph.order:
        if any(places[other] > places[task] for other in serial.graph.predecessors[task]):
            places[task] = 2 * count - 1 - places[task]
    return places


@kernel
def _anneal(
    forwards: Arcs,
    backwards: Arcs,
    times: np.ndarray,
    station_at: np.ndarray,
    most: int,
    places: np.ndarray,
    loads: np.ndarray,
    draws: np.ndarray,
    tolerances: np.ndarray,
) -> None:
    """Shift a task, and in most moves send another one back in exchange."""
    tasks = len(places)
    for move in range(len(draws)):
        task = int(draws[move, 0] * tasks)
        first, last = station_window(forwards, backwards, places, len(station_at), task)
        old = places[task]
        new = first + int(draws[move, 1] * (last + 1 - first))
        other = _next_at(places, new, int(1.5 * draws[move, 2] * tasks))
        source = station_at[old]
        target = station_at[new]
        rise = 0.0 if source == target else _rise(times, loads, most, task, other, source, target)
        if rise > tolerances[move]:
            continue
        places[task] = new
        if other >= 0:
            places[other] = old
            is_valid = _is_in_its_window(forwards, backwards, places, len(station_at), task)
            is_valid &= _is_in_its_window(forwards, backwards, places, len(station_at), other)
            if not is_valid:
                places[task] = old
                places[other] = new
                continue
        for model in range(times.shape[1]):
            shifted = times[task, model] - (times[other, model] if other >= 0 else 0)
            loads[source, model] -= shifted
            loads[target, model] += shifted


@step
def _next_at(places: np.ndarray, place: int, start: int) -> int:
    """Return the first task from `start` on, going round, that has this place; else -1."""
    if start >= len(places):
        return -1
    for task in range(start, len(places)):
        if places[task] == place:
            return task
    for task in range(start):
        if places[task] == place:
            return task
    return -1


@step
def _rise(
    times: np.ndarray, loads: np.ndarray, most: int, task: int, other: int, source: int, target: int
) -> float:
    """Return half the change in the sum of squares, or inf if a load would exceed `most`."""
    rise = 0.0
    for model in range(times.shape[1]):
        shifted = times[task, model] - (times[other, model] if other >= 0 else 0)
        if max(loads[target, model] + shifted, loads[source, model] - shifted) > most:
            return np.inf
        rise += float(shifted) * float(loads[target, model] - loads[source, model] + shifted)
    return rise


@step
def _is_in_its_window(
    forwards: Arcs, backwards: Arcs, places: np.ndarray, count: int, task: int
) -> bool:
    first, last = station_window(forwards, backwards, places, count, task)
    return first <= places[task] <= last
