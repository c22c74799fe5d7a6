"""`cpsat` for lines with one worker a station: each task takes one place along the conveyor."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from workbench.lines import Line
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.first_balance import first_incumbent
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.cp import (
    Formulation,
    Values,
    arcs_in_time,
    improve_with_cp,
    keep_building,
)
from workbench.search.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

#: For a cycle time and a number of stations, each task's possible places. A place is given by its
#: number along the conveyor, and leads to its station and the stations that the line then needs.
Places = Callable[[int, int], Iterator[dict[int, tuple[int, int]]]]


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    serial = SerialArrays(line, search)
    return solve_on(serial, partial(straight_places, serial), search)


def solve_on(serial: SerialArrays, places: Places, search: Search) -> Outcome:
    incumbent = first_incumbent(serial, search)
    improve_with_cp(incumbent, partial(formulate, serial, places, incumbent))
    return incumbent.outcome()


def straight_places(
    serial: SerialArrays, cycle: int, stations: int
) -> Iterator[dict[int, tuple[int, int]]]:
    for window in serial.windows(cycle, stations):
        after = stations - window.stop
        yield {station: (station, station + 1 + after) for station in window}


def formulate(
    serial: SerialArrays, places: Places, incumbent: Incumbent[np.ndarray], model: "CpModel"
) -> Formulation:
    better = int(incumbent.cost) - 1
    stations = serial.stations or better
    cycle = better if serial.stations else serial.line.cycle_ticks
    objective = model.new_int_var(0, better, "objective")
    candidates: list[list[tuple[int, IntVar]]] = [[] for _ in range(stations)]
    place_of = []
    station_at = {}
    for task, options in enumerate(places(cycle, stations)):
        keep_building(incumbent)
        taken = {place: model.new_bool_var("") for place in options}
        model.add_exactly_one(taken.values())
        place_of.append(model.new_int_var(0, max(options, default=0), ""))
        model.add(place_of[task] == sum(place * here for place, here in taken.items()))
        for place, (station, _) in options.items():
            candidates[station].append((task, taken[place]))
            station_at[place] = station
        if not serial.stations:
            model.add(sum(options[place][1] * here for place, here in taken.items()) <= objective)
    for first, second in arcs_in_time(incumbent):
        model.add(place_of[first] <= place_of[second])
    capacity = objective if serial.stations else cycle
    for times in serial.times.T.tolist():
        for load in candidates:
            keep_building(incumbent)
            model.add(sum(times[task] * here for task, here in load) <= capacity)

    def read(value: Values) -> tuple[int, np.ndarray]:
        found = np.array([station_at[value(place)] for place in place_of])
        return serial.cost(found), found

    return Formulation([objective], read)
