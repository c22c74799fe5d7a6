"""A balance as arrays, for the problems where several workers share a station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.lines import Assignment, Balance, Line
from workbench.lines.quantities import MILLION, from_millionths
from workbench.search.kernels.compiled import step
from workbench.search.kernels.permutations import copy


class Schedule(NamedTuple):
    """By task: its station, its worker within the station, and its start in ticks."""

    station: np.ndarray
    worker: np.ndarray
    start: np.ndarray


def empty_schedule(tasks: int) -> Schedule:
    return Schedule(*(np.zeros(tasks, np.int64) for _ in Schedule._fields))


def balance_of(line: Line, schedule: Schedule) -> Balance:
    """Number the stations and workers that are in use from 1, and convert ticks to times."""
    stations, workers, ticks = (column.tolist() for column in schedule)
    places = list(zip(stations, workers, strict=True))
    numbers = {}
    station_number = worker_number = 0
    previous = None
    for place in sorted(set(places)):
        is_new_station = place[0] != previous
        station_number += is_new_station
        worker_number = 1 if is_new_station else worker_number + 1
        numbers[place] = station_number, worker_number
        previous = place[0]
    tick = line.tick
    starts = ticks if tick == MILLION else [from_millionths(start * tick) for start in ticks]
    rows = zip(line.graph.ids, places, starts, strict=True)
    return Balance(tuple([Assignment(task, *numbers[place], start) for task, place, start in rows]))


def left_shifted(
    line: Line, placed: Schedule, times: Sequence[int] | np.ndarray, sequence: Sequence[float]
) -> Schedule:
    """Keep each task's station and worker, and start it as early as it can.

    A worker's tasks go in order of `sequence`. This also rids a MIP's starts of rounding noise.
    """
    start = np.zeros(len(times), np.int64)
    free_at = dict[tuple[int, int], int]()
    for task in line.graph.order_by(list(zip(placed.station.tolist(), sequence, strict=True))):
        station = placed.station[task]
        station_worker = (placed.station[task], placed.worker[task])
        before = [
            other for other in line.graph.predecessors[task] if placed.station[other] == station
        ]
        start[task] = max(
            [free_at.get(station_worker, 0), *(start[other] + times[other] for other in before)]
        )
        free_at[station_worker] = start[task] + times[task]
    return placed._replace(start=start)


@step
def copy_schedule(source: Schedule, target: Schedule) -> None:
    copy(source.station, target.station)
    copy(source.worker, target.worker)
    copy(source.start, target.start)


@step
def earliest_free(free_at: np.ndarray, workers: int) -> int:
    """Return when the first of a station's first `workers` workers is free."""
    earliest = free_at[0]
    for worker in range(1, workers):
        earliest = min(earliest, free_at[worker])
    return earliest
