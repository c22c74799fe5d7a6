"""`auto` and `cpsat` for lines with one worker a station."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from workbench.lines import Line, lower_bound
from workbench.lines.quantities import MILLION
from workbench.solvers.costs import Prices
from workbench.solvers.cp import Formulation, arcs_in_time, improve_with_cp, keep_building
from workbench.solvers.incumbent import Incumbent
from workbench.solvers.search import NoParameters, Outcome, Search, available_cores
from workbench.solvers.serial import beam, layers
from workbench.solvers.serial.line import SerialLine
from workbench.solvers.serial.prober import Direction, Prober

_MEMORY = 1200 * 2**20
_WIDENING = 1.6


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    """Minimise the stations, or the cycle time if the line gives its stations.

    `auto` runs ever wider beam searches, half of them from each end of the line.
    """
    serial = SerialLine(line, search)
    unit = Fraction(line.tick, MILLION) if serial.stations else Fraction(1)
    incumbent: Incumbent[np.ndarray] = Incumbent(line, search, serial.balance, Prices((1,), unit))
    start = serial.start()
    incumbent.offer(serial.cost(start), start)
    incumbent.count(1)
    incumbent.prove_score(lower_bound(line))
    if search.solver == "cpsat":
        improve_with_cp(incumbent, partial(_formulate, serial, incumbent))
    elif incumbent.remaining:
        _run_beams(serial, incumbent)
    return incumbent.outcome()


def _run_beams(serial: SerialLine, incumbent: Incumbent[np.ndarray]) -> None:
    search, threads = incumbent.search, max(2, available_cores())
    directions = [
        Direction(serial.graph, serial.times, serial.tails, backwards=False),
        Direction(serial.graph.reversed, serial.times, serial.heads, backwards=True),
    ]
    probers = [
        Prober(directions[k % 2], _MEMORY // threads, search.seed, k) for k in range(threads)
    ]
    first = directions[0].question(
        int(incumbent.cost) if serial.stations else serial.line.cycle_ticks, 0
    )
    with search.untimed():
        probers[0].run(first, 1)

    def halt_all() -> None:
        for prober in probers:
            prober.store.halt[0] = 1

    def widen(prober: Prober) -> None:
        width, hopeless = 1.0, 0
        while incumbent.remaining:
            prober.store.halt[0], known = 0, int(incumbent.cost)
            # Cycle times are bisected, between the best and the longest that this width failed on.
            goal = (
                (max(hopeless + 1, int(incumbent.bound)) + known - 1) // 2
                if serial.stations
                else known - 1
            )
            goal = min(goal, known - 1)
            cycle, stations = (
                (goal, serial.stations) if serial.stations else (serial.line.cycle_ticks, goal)
            )
            if not serial.stations:
                incumbent.prove(prober.direction.fewest_stations(cycle))
            found = prober.probe(cycle, stations, int(width))
            incumbent.count(prober.store.counters[layers.LOADS])
            prober.store.counters[layers.LOADS] = 0
            if isinstance(found, np.ndarray):
                if incumbent.offer(serial.cost(found), found) and not serial.stations:
                    halt_all()  # The others are now asking a question that has been answered.
            elif found == beam.NONE_EXISTS:
                incumbent.prove(goal + 1)
            elif goal == incumbent.cost - 1:
                width, hopeless = min(width * _WIDENING, prober.max_width), max(0, goal - 4)
            else:
                hopeless = goal

    incumbent.stoppers.append(halt_all)
    incumbent.phase([partial(widen, prober) for prober in probers])


def _formulate(serial: SerialLine, incumbent: Incumbent[np.ndarray], model: Any) -> Formulation:
    better = int(incumbent.cost) - 1
    cycle, stations = (
        (better, serial.stations) if serial.stations else (serial.line.cycle_ticks, better)
    )
    objective = model.new_int_var(0, better, "objective")
    station_of, loads = [], [list[tuple[int, Any]]() for _ in range(stations)]
    for task, window in enumerate(serial.windows(cycle, stations)):
        keep_building(incumbent)
        placed = {station: model.new_bool_var("") for station in window}
        model.add_exactly_one(placed.values())
        station_of.append(model.new_int_var(0, stations - 1, ""))
        model.add(station_of[task] == sum(station * here for station, here in placed.items()))
        for station, here in placed.items():
            loads[station].append((task, here))
        if not serial.stations:
            model.add(station_of[task] + stations - window.stop < objective)
    for first, second in arcs_in_time(incumbent):
        model.add(station_of[first] <= station_of[second])
    for load in loads:
        keep_building(incumbent)
        for times in serial.times.T.tolist():
            model.add(
                sum(times[task] * here for task, here in load)
                <= (objective if serial.stations else cycle)
            )

    def read(value: Any) -> tuple[int, np.ndarray]:
        found = np.array([value(station) for station in station_of])
        return serial.cost(found), found

    return Formulation([objective], read)
