"""The skilled line for CP-SAT.

Unlike the paper's model, it does not say who does a task: only that someone at the station can.
"""

from typing import TYPE_CHECKING

import numpy as np

from workbench.lines.quantities import ceiling
from workbench.problems.skilled.arrays import Arrays, Plan, least_costs, plan_cost
from workbench.search.exact.cp import Formulation, Values, arcs_in_time, keep_building
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.arcs import positional_weights

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT


def formulate(arrays: Arrays, incumbent: Incumbent[Plan], model: "CpModel") -> Formulation:
    """Model the balances with as many stations as the incumbent's cost could pay for."""
    counts = [m for m, cost in least_costs(arrays).items() if cost < incumbent.cost] or [1]
    line = _Model(model, incumbent, arrays, max(counts))
    model.add(line.opened[min(counts) - 1] == 1)
    line.place_tasks()
    line.limit_stations()
    line.staff_stations()
    return Formulation(line.counts(), line.read, ("core", "no_lp"))


class _Model:
    """`placed` and `helped` are booleans by task and station; `posted`, by worker and station."""

    def __init__(
        self, model: "CpModel", incumbent: Incumbent[Plan], arrays: Arrays, stations: int
    ) -> None:
        self.model = model
        self.incumbent = incumbent
        self.arrays = arrays
        self.graph = incumbent.line.graph
        self.stations = range(stations)
        self.opened = [model.new_bool_var("") for _ in self.stations]
        self.posted = [[model.new_bool_var("") for _ in self.stations] for _ in arrays.salaries]
        self.hired = [model.new_bool_var("") for _ in arrays.salaries]
        self.helper = [model.new_bool_var("") for _ in arrays.times]
        self.placed: list[dict[int, IntVar]] = []
        self.helped: list[dict[int, IntVar]] = []

    def place_tasks(self) -> None:
        model = self.model
        arrays = self.arrays
        stations = len(self.stations)
        least = arrays.times - arrays.reductions
        before, after = (
            np.maximum(0, (positional_weights(graph, least) - 1) // arrays.cycle).tolist()
            for graph in (self.graph.reversed, self.graph)
        )
        positions = []
        for task, helper in enumerate(self.helper):
            keep_building(self.incumbent)
            window = range(before[task], stations - after[task])
            self.placed.append({station: model.new_bool_var("") for station in window})
            self.helped.append({station: model.new_bool_var("") for station in window})
            model.add_exactly_one(self.placed[task].values())
            model.add(sum(self.helped[task].values()) == helper)
            for station, placed in self.placed[task].items():
                model.add_implication(self.helped[task][station], placed)
                model.add_implication(placed, self.opened[station + after[task]])
            positions.append(model.new_int_var(0, stations - 1, ""))
            model.add(positions[task] == sum(k * placed for k, placed in self.placed[task].items()))
        for first, second in arcs_in_time(self.incumbent):
            model.add(positions[first] <= positions[second])

    def limit_stations(self) -> None:
        model = self.model
        arrays = self.arrays
        times = arrays.times.tolist()
        savings = arrays.reductions.tolist()
        for station, opened in enumerate(self.opened):
            keep_building(self.incumbent)
            here = [
                (k, p[station], self.helped[k][station])
                for k, p in enumerate(self.placed)
                if station in p
            ]
            model.add(
                sum(times[k] * x - savings[k] * z for k, x, z in here) <= arrays.cycle * opened
            )
            model.add(sum(x + z for _, x, z in here) <= arrays.places * opened)
            if station:
                model.add_implication(opened, self.opened[station - 1])
        saved = sum(saving * helper for saving, helper in zip(savings, self.helper, strict=True))
        model.add(sum(times) - saved <= arrays.cycle * sum(self.opened))
        model.add(sum(self.opened) >= ceiling(sum(times) - sum(savings), arrays.cycle))

    def staff_stations(self) -> None:
        model = self.model
        for posts, hired in zip(self.posted, self.hired, strict=True):
            model.add_exactly_one([*posts, ~hired])
        for station, opened in enumerate(self.opened):
            model.add(sum(posts[station] for posts in self.posted) >= opened)
        for knows, options in zip(self.arrays.knows, self.placed, strict=True):
            keep_building(self.incumbent)
            able = [self.posted[worker] for worker in np.flatnonzero(knows)]
            for station, placed in options.items():
                model.add_bool_or([~placed, *(posts[station] for posts in able)])

    def counts(self) -> list["LinearExprT"]:
        """Return how many stations and helpers are paid, and whether each worker is."""
        return [sum(self.opened), sum(self.helper), *self.hired]

    def read(self, value: Values) -> tuple[int, Plan]:
        station = np.array(
            [next(k for k, x in options.items() if value(x)) for options in self.placed]
        )
        posted = np.array([[value(post) for post in posts] for posts in self.posted])
        worker = (self.arrays.knows * posted.T[station]).argmax(axis=1)
        plan = Plan(station, worker, np.array([value(helper) for helper in self.helper]))
        return plan_cost(self.arrays, plan), plan
