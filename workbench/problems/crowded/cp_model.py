"""The crowded line for CP-SAT.

Workers are alike and cost nothing, so they are only counted: all stations lie on one time line,
where the tasks and each station's absent workers share one capacity.

A search of that model alone can creep along the time line tick by tick. So where a cycle has many
ticks, the model also names each task's worker and orders each pair, which takes the same effort in
any unit of time.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.problems.crews.instance import CrewInstance, Windows, schedule_cost
from workbench.problems.crews.schedule import Schedule
from workbench.search.exact.cp import Formulation, Values, arcs_in_time, keep_building
from workbench.search.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

#: Up to this many ticks a cycle, creeping is cheaper than a variable for each pair of tasks.
_FEW_TICKS = 1000
#: Up to this many tasks, the pairs cost next to nothing.
_FEW_TASKS = 25


def formulations(
    instance: CrewInstance, windows: Windows, incumbent: Incumbent[Schedule]
) -> list[Callable[["CpModel"], Formulation]]:
    """Return the models to try in turn."""
    plain = partial(_formulate, instance, windows, incumbent, with_pairs=False)
    paired = partial(_formulate, instance, windows, incumbent, with_pairs=True)
    if instance.cycle <= _FEW_TICKS:
        return [plain]
    return [paired] if len(instance.pay) <= _FEW_TASKS else [plain, paired]


def _formulate(
    instance: CrewInstance,
    windows: Windows,
    incumbent: Incumbent[Schedule],
    model: "CpModel",
    with_pairs: bool,
) -> Formulation:
    """Model the balances with fewer stations than the incumbent."""
    line = _Model(model, incumbent, instance, int(incumbent.cost) - 1)
    for task in range(len(instance.pay)):
        keep_building(incumbent)
        line.add_task(task, windows.of(task, line.stations))
    line.keep_precedence()
    line.share_the_crews()
    if with_pairs:
        line.order_each_pair(windows)
    return Formulation([line.length], line.read, ("no_lp", "quick_restart_no_lp"))


class _Model:
    def __init__(
        self,
        model: "CpModel",
        incumbent: Incumbent[Schedule],
        instance: CrewInstance,
        stations: int,
    ) -> None:
        self.model = model
        self.incumbent = incumbent
        self.instance = instance
        self.stations = stations
        # A task of no length must still find a free worker. It gets one tick of a finer clock, in
        # which all such tasks together fit between two real ticks.
        self.fineness = int((instance.times[0] == 0).sum()) + 1
        self.times = np.maximum(instance.times * self.fineness, 1)
        self.cycle = (instance.cycle + 1) * self.fineness - 1
        self.crew = [model.new_int_var(1, len(instance.times), "") for _ in range(stations)]
        self.length = model.new_int_var(1, stations, "stations")
        self.station: list[IntVar] = []
        self.own_crew: list[IntVar] = []
        self.spans: list[Any] = []

    def add_task(self, task: int, window: range) -> None:
        model = self.model
        cycle = self.cycle
        times = self.times[:, task][self.instance.times[:, task] <= self.instance.cycle].tolist()
        station = model.new_int_var(window[0], window[-1], "")
        crew = model.new_int_var(1, len(times), "")
        time = model.new_int_var(times[0], times[-1], "")
        start = model.new_int_var(window[0] * cycle, window.stop * cycle, "")
        end = model.new_int_var(window[0] * cycle, window.stop * cycle, "")
        model.add_element(station, self.crew, crew)
        model.add_element(crew - 1, times, time)
        model.add(start >= cycle * station)
        model.add(end <= cycle * (station + 1))
        model.add(station + self.stations - window.stop < self.length)
        self.station.append(station)
        self.own_crew.append(crew)
        self.spans.append(model.new_interval_var(start, time, end, ""))

    def keep_precedence(self) -> None:
        for first, second in arcs_in_time(self.incumbent):
            self.model.add(self.station[first] <= self.station[second])
            self.model.add(self._ends_before(first, second))

    def share_the_crews(self) -> None:
        most = len(self.times)
        cycles = [
            self.model.new_fixed_size_interval_var(station * self.cycle, self.cycle, "")
            for station in range(self.stations)
        ]
        demands = [1] * len(self.spans) + [most - crew for crew in self.crew]
        self.model.add_cumulative(self.spans + cycles, demands, most)

    def order_each_pair(self, windows: Windows) -> None:
        """Of two tasks, one comes first, or they have different workers."""
        model = self.model
        workers = [model.new_int_var(1, len(self.times), "") for _ in self.spans]
        for worker, crew in zip(workers, self.own_crew, strict=True):
            model.add(worker <= crew)
        for one, other in self.incumbent.line.graph.unrelated_pairs():
            keep_building(self.incumbent)
            own = windows.of(one, self.stations)
            others = windows.of(other, self.stations)
            if own[-1] < others[0] or others[-1] < own[0]:
                continue
            ways_apart = [
                self._ends_before(one, other),
                self._ends_before(other, one),
                workers[one] < workers[other],
                workers[other] < workers[one],
            ]
            taken = [model.new_bool_var("") for _ in ways_apart]
            for way, is_taken in zip(ways_apart, taken, strict=True):
                model.add(way).only_enforce_if(is_taken)
            model.add_bool_or(taken)

    def read(self, value: Values) -> tuple[int, Schedule]:
        """Hand out the tasks in order of start, each to the first worker who is free."""
        starts = np.array([value(span.start_expr()) for span in self.spans])
        worker = np.zeros_like(starts)
        free_at = np.zeros(len(self.times), np.int64)
        for task in np.argsort(starts):
            worker[task] = np.argmax(free_at <= starts[task])
            free_at[worker[task]] = value(self.spans[task].end_expr())
        station, start = np.divmod(starts, self.cycle)
        schedule = Schedule(station, worker, start // self.fineness)
        return schedule_cost(self.instance, schedule), schedule

    def _ends_before(self, first: int, second: int) -> Any:
        return self.spans[first].end_expr() <= self.spans[second].start_expr()
