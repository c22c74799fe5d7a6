"""The crowded line for CP-SAT.

Workers are alike and cost nothing, so they are only counted: all stations lie on one time line,
where the tasks and each station's absent workers share one capacity.
"""

from typing import Any

import numpy as np

from workbench.solvers.cp import Formulation, keep_building
from workbench.solvers.crews.schedule import Schedule
from workbench.solvers.crews.workload import Windows, Workload, cost_of
from workbench.solvers.incumbent import Incumbent


def formulate(
    load: Workload, windows: Windows, incumbent: Incumbent[Schedule], model: Any
) -> Formulation:
    """Model the lines with fewer stations than the incumbent."""
    line = _Model(model, incumbent, load, int(incumbent.cost) - 1)
    for task in range(len(load.pay)):
        keep_building(incumbent)
        line.add_task(task, windows.of(task, line.stations))
    line.keep_precedence()
    line.share_the_crews()
    return Formulation(line.length, line.read, ("no_lp", "quick_restart_no_lp"))


class _Model:
    def __init__(
        self, model: Any, incumbent: Incumbent[Schedule], load: Workload, stations: int
    ) -> None:
        self.model, self.graph, self.load, self.stations = (
            model,
            incumbent.line.graph,
            load,
            stations,
        )
        # A task of no length must still find a free worker. It gets one tick of a finer clock, in
        # which all such tasks together fit between two real ticks.
        self.fineness = int((load.times[0] == 0).sum()) + 1
        self.times = np.maximum(load.times * self.fineness, 1)
        self.cycle = (load.cycle + 1) * self.fineness - 1
        self.crew = [model.new_int_var(1, len(load.times), "") for _ in range(stations)]
        self.length = model.new_int_var(1, stations, "stations")
        self.station: list[Any] = []
        self.spans: list[Any] = []

    def add_task(self, task: int, window: range) -> None:
        model, cycle = self.model, self.cycle
        times = self.times[:, task][self.load.times[:, task] <= self.load.cycle].tolist()
        station, crew = (
            model.new_int_var(window[0], window[-1], ""),
            model.new_int_var(1, len(times), ""),
        )
        time = model.new_int_var(times[0], times[-1], "")
        start, end = (
            model.new_int_var(window[0] * cycle, window.stop * cycle, "") for _ in range(2)
        )
        model.add_element(station, self.crew, crew)
        model.add_element(crew - 1, times, time)
        model.add(start >= cycle * station)
        model.add(end <= cycle * (station + 1))
        model.add(station + self.stations - window.stop < self.length)
        self.station.append(station)
        self.spans.append(model.new_interval_var(start, time, end, ""))

    def keep_precedence(self) -> None:
        for first, second in self.graph.arcs:
            self.model.add(self.station[first] <= self.station[second])
            self.model.add(self.spans[first].end_expr() <= self.spans[second].start_expr())

    def share_the_crews(self) -> None:
        most, cycle = len(self.times), self.cycle
        cycles = [
            self.model.new_fixed_size_interval_var(k * cycle, cycle, "")
            for k in range(self.stations)
        ]
        demands = [1] * len(self.spans) + [most - crew for crew in self.crew]
        self.model.add_cumulative(self.spans + cycles, demands, most)

    def read(self, value: Any) -> tuple[int, Schedule]:
        """Hand out the tasks in order of start, each to the first worker who is free."""
        starts = np.array([value(span.start_expr()) for span in self.spans])
        worker, free_at = np.zeros_like(starts), np.zeros(len(self.times), np.int64)
        for task in np.argsort(starts):
            worker[task] = np.argmax(free_at <= starts[task])
            free_at[worker[task]] = value(self.spans[task].end_expr())
        station, start = np.divmod(starts, self.cycle)
        schedule = Schedule(station, worker, start // self.fineness)
        return cost_of(self.load, schedule), schedule
