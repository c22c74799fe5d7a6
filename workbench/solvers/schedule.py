"""A balance as arrays, for the problems where several workers share a station."""

from typing import NamedTuple

import numpy as np

from workbench.lines import Assignment, Balance, Line
from workbench.lines.quantities import from_millionths


class Schedule(NamedTuple):
    """By task: its station, its worker within the station, and its start in ticks."""

    station: np.ndarray
    worker: np.ndarray
    start: np.ndarray


def empty_schedule(tasks: int) -> Schedule:
    return Schedule(*(np.zeros(tasks, np.int64) for _ in Schedule._fields))


def balance_of(line: Line, schedule: Schedule) -> Balance:
    """Number the stations and workers that are in use from 1, and convert ticks to times."""
    rows = list(zip(*(column.tolist() for column in schedule), strict=True))
    crews: dict[int, dict[int, int]] = {}
    for station, worker in sorted({row[:2] for row in rows}):
        crew = crews.setdefault(station, {})
        crew[worker] = len(crew) + 1
    numbers = {station: number for number, station in enumerate(crews, 1)}
    return Balance(
        tuple(
            Assignment(
                task, numbers[station], crews[station][worker], from_millionths(start * line.tick)
            )
            for task, (station, worker, start) in zip(line.graph.ids, rows, strict=True)
        )
    )
