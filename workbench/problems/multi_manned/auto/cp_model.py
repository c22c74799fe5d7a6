"""The multi-manned line for CP-SAT.

Each worker is known by their leader: the best-paid of their tasks. That leaves no symmetry between
workers or stations, and makes the cost a plain sum over leaders.
"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from workbench.problems.crews.instance import CrewInstance, Windows, longest_chains, schedule_cost
from workbench.problems.crews.schedule import Schedule
from workbench.problems.multi_manned.auto.branch_and_price.tree import Node
from workbench.search.exact.cp import Formulation, Values, arcs_in_time, keep_building
from workbench.search.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

_MOST_NODES = 500


def formulate(
    instance: CrewInstance,
    windows: Windows,
    stations: int,
    nodes: Sequence[Node],
    incumbent: Incumbent[Schedule],
    model: "CpModel",
) -> Formulation:
    """Model the balances of up to `stations` stations, or those in the open nodes."""
    is_cut_down = bool(nodes) and all(node.limits for node in nodes)
    if is_cut_down:
        stations = max(node.stations for node in nodes)
    line = _Model(model, incumbent, instance, windows, stations)
    line.keep_precedence()
    line.give_each_task_a_leader()
    line.limit_crews()
    line.need_leaders_for_the_work()
    if is_cut_down:
        line.keep_within(nodes)
    return Formulation([line.length, *line.leads], line.read, is_probed=False)


class _Model:
    """`clock` is a task's start on one time line through all stations."""

    def __init__(
        self,
        model: "CpModel",
        incumbent: Incumbent[Schedule],
        instance: CrewInstance,
        windows: Windows,
        stations: int,
    ) -> None:
        self.model = model
        self.incumbent = incumbent
        self.instance = instance
        self.graph = incumbent.line.graph
        self.times = instance.times[0].tolist()
        self.stride = instance.cycle + 1
        self.windows = [windows.of(task, stations) for task in range(len(self.times))]
        pay = incumbent.coefficients.exact[1:]
        self.by_pay = sorted(range(len(pay)), key=lambda task: (-pay[task], -self.times[task]))
        self.length = model.new_int_var(windows.fewest_stations, stations, "stations")
        self.station = [model.new_int_var(window[0], window[-1], "") for window in self.windows]
        self.start = [model.new_int_var(0, instance.cycle - time, "") for time in self.times]
        self.clock = [model.new_int_var(0, stations * self.stride, "") for _ in self.times]
        self.leads = [model.new_bool_var("") for _ in self.times]
        self.follows = [{task: leads} for task, leads in enumerate(self.leads)]
        for task, clock in enumerate(self.clock):
            keep_building(incumbent)
            model.add(clock == self.stride * self.station[task] + self.start[task])
            model.add(self.station[task] + int(windows.after[task]) < self.length)

    def keep_precedence(self) -> None:
        for first, second in arcs_in_time(self.incumbent):
            self.model.add(self.station[first] <= self.station[second])
            self.model.add(self.clock[first] + self.times[first] <= self.clock[second])

    def give_each_task_a_leader(self) -> None:
        model = self.model
        times = self.instance.times[0]
        chains = longest_chains(self.graph, times, partial(keep_building, self.incumbent))
        for rank, leader in enumerate(self.by_pay):
            keep_building(self.incumbent)
            # The least time in which one worker can do both the leader and another task.
            spans = np.max([chains[leader], chains[:, leader], times + times[leader]], axis=0)
            own = {leader: self.leads[leader]}
            for task in self.by_pay[rank + 1 :]:
                one = self.windows[task]
                other = self.windows[leader]
                if (
                    spans[task] <= self.instance.cycle
                    and one[0] <= other[-1]
                    and other[0] <= one[-1]
                ):
                    own[task] = self.follows[task][leader] = model.new_bool_var("")
                    model.add_implication(own[task], self.leads[leader])
                    model.add(self.station[task] == self.station[leader]).only_enforce_if(own[task])
            work = sum(self.times[task] * held for task, held in own.items())
            model.add(work <= self.instance.cycle * self.leads[leader])
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(
                    self.start[task], self.times[task], held, ""
                )
                for task, held in own.items()
            )
        for leaders in self.follows:
            model.add_exactly_one(leaders.values())

    def limit_crews(self) -> None:
        model = self.model
        crew = len(self.instance.times)
        ones = [1] * len(self.times)
        posts = [
            model.new_optional_fixed_size_interval_var(station, 1, leads, "")
            for station, leads in zip(self.station, self.leads, strict=True)
        ]
        model.add_cumulative(posts, ones, crew)
        model.add(sum(self.leads) <= crew * self.length)
        model.add(sum(self.leads) >= self.length)

    def need_leaders_for_the_work(self) -> None:
        """The tasks down to any wage can only be led by one another."""
        work = needed = 0
        for rank, task in enumerate(self.by_pay):
            work += self.times[task]
            if work > needed * self.instance.cycle:
                needed += 1
                self.model.add(
                    sum(self.leads[other] for other in self.by_pay[: rank + 1]) >= needed
                )

    def keep_within(self, nodes: Sequence[Node]) -> None:
        """The balance lies in one of the nodes. Of very many, only their hull is modelled."""
        model = self.model
        chosen = [model.new_bool_var("") for _ in nodes] if len(nodes) <= _MOST_NODES else []
        if chosen:
            model.add_exactly_one(chosen)

        def limit(value: "IntVar", lows: list[int], highs: list[int]) -> None:
            hull = min(lows), max(highs)
            model.add_linear_constraint(value, *hull)
            for is_chosen, low, high in zip(chosen, lows, highs, strict=False):
                if (low, high) != hull:
                    model.add_linear_constraint(value, low, high).only_enforce_if(is_chosen)

        counts = [node.stations for node in nodes]
        limit(self.length, counts, counts)
        limits = [node.limits for node in nodes if node.limits]
        for task, station in enumerate(self.station):
            keep_building(self.incumbent)
            limit(
                station,
                [int(own.places.first[task]) for own in limits],
                [int(own.places.last[task]) for own in limits],
            )
        pay = self.instance.pay
        workers: IntVar | int = 0
        for level, amount in enumerate(np.unique(pay)[::-1]):
            above = workers
            workers = model.new_int_var(0, len(pay), "")
            model.add(
                workers == above + sum(self.leads[task] for task in np.flatnonzero(pay == amount))
            )
            limit(
                workers,
                [int(own.fewest[level]) for own in limits],
                [int(own.most[level]) for own in limits],
            )

    def read(self, value: Values) -> tuple[int, Schedule]:
        station, start = (
            np.array([value(v) for v in group]) for group in (self.station, self.start)
        )
        worker = np.zeros_like(station)
        numbers = dict[int, dict[int, int]]()
        for task, leaders in enumerate(self.follows):
            leader = next(leader for leader, held in leaders.items() if value(held))
            crew = numbers.setdefault(station[task], {})
            worker[task] = crew.setdefault(leader, len(crew))
        schedule = Schedule(station, worker, start)
        return schedule_cost(self.instance, schedule), schedule
