"""The constraints that the multi-manned and the crowded MILP have in common."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from workbench.lines import Balance, Line
from workbench.problems.crews.schedule import Schedule, balance_of, left_shifted
from workbench.search.exact.mip import Expression, Mip, chosen


class CrewModel:
    """`x[task][station, worker]` places a task, and `start[task]` times it."""

    def __init__(self, mip: Mip, line: Line, stations: int, crew: int) -> None:
        self.mip = mip
        self.line = line
        self.tasks = range(len(line.graph))
        self.stations = range(stations)
        self.workers = range(crew)
        self.station_workers = list(product(self.stations, self.workers))
        self.x = [
            {
                station_worker: mip.binary("x", task, *station_worker)
                for station_worker in self.station_workers
            }
            for task in self.tasks
        ]
        self.clock = mip.clock(line.cycle_ticks)
        self.start = [mip.number("start", task, most=self.clock.cycle) for task in self.tasks]

    def at(self, task: int, station: int) -> Expression:
        return self.mip.total(self.x[task][station, worker] for worker in self.workers)

    def station_of(self, task: int) -> Expression:
        return self.mip.total(
            (station_worker[0] + 1) * placed for station_worker, placed in self.x[task].items()
        )

    def held_by(self, station: int, worker: int) -> Expression:
        return self.mip.total(self.x[task][station, worker] for task in self.tasks)

    def station_count(self) -> Expression:
        """Return the station of the papers' fictitious last task."""
        last = self.mip.number("stations", most=len(self.stations), whole=True)
        for task in self.tasks:
            if not self.line.graph.successors[task]:
                self.mip.require(self.station_of(task) <= last)
        return last

    def assign_each_task_once(self) -> None:
        for task in self.tasks:
            self.mip.require(self.mip.total(self.x[task].values()) == 1)

    def keep_precedence(self, time: Callable[[int, int], Expression], big: int) -> None:
        """Order the stations, and within a station the starts. `time` takes task and station."""
        for first, second in self.line.graph.arcs:
            self.mip.require(self.station_of(first) <= self.station_of(second))
            for station in self.stations:
                apart = 2 - self.at(first, station) - self.at(second, station)
                gap = self.start[second] - self.start[first]
                self.mip.require(gap + big * apart >= time(first, station))

    def one_task_at_a_time(self, time: Callable[[int, int], Expression], big: int) -> None:
        for one, other in self.line.graph.unrelated_pairs():
            one_first = self.mip.binary("y", one, other)
            gap = self.start[other] - self.start[one]
            for station_worker in self.station_workers:
                apart = 2 - self.x[one][station_worker] - self.x[other][station_worker]
                self.mip.require(
                    gap + big * (apart + 1 - one_first) >= time(one, station_worker[0])
                )
                self.mip.require(big * (apart + one_first) - gap >= time(other, station_worker[0]))

    def balance(self, times_under: Callable[[np.ndarray], Sequence[int] | np.ndarray]) -> Balance:
        """Read the solution. `times_under` turns each task's crew size into its time."""
        station_workers = [chosen(options) for options in self.x]
        crews = np.bincount([station for station, _ in set(station_workers)])
        station, worker = np.array(station_workers).T
        times = times_under(crews[station])
        middles = [
            start.solution_value() + time / 2
            for start, time in zip(self.start, self.clock.times(times), strict=True)
        ]
        schedule = left_shifted(self.line, Schedule(station, worker, station), times, middles)
        return balance_of(self.line, schedule)
