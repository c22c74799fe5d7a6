"""The textbook zero-one model with station windows (Patterson and Albracht, 1975)."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from workbench.lines import Balance
from workbench.lines.quantities import MILLION
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.mip import AssignmentModel
from workbench.problems.simple.line import SimpleLine
from workbench.search.budget import Outcome, Search
from workbench.search.exact.mip import Mip, Parameters, solve_mip


def solve(line: SimpleLine, parameters: Parameters, search: Search) -> Outcome:
    serial = SerialArrays(line, search)
    start = serial.start()
    formulate = _shortest_cycle if serial.stations else _fewest_stations
    known = max(1, serial.cost(start))
    return solve_mip(
        line, partial(formulate, serial, known), parameters, search, serial.balance(start)
    )


def _fewest_stations(serial: SerialArrays, stations: int, mip: Mip) -> Callable[[], Balance]:
    model = AssignmentModel(mip, serial, serial.line.cycle_ticks, stations)
    last = mip.number("stations", most=stations, whole=True)
    for station in model.stations:
        mip.require(model.load(station) <= model.clock.cycle)
    for task, successors in enumerate(serial.graph.successors):
        if not successors:
            mip.require(model.station_of(task) <= last)
    mip.minimise(last)
    return model.balance


def _shortest_cycle(serial: SerialArrays, longest: int, mip: Mip) -> Callable[[], Balance]:
    model = AssignmentModel(mip, serial, longest, serial.stations)
    cycle = mip.number("cycle", most=model.clock.cycle, whole=True)
    for station in model.stations:
        mip.require(model.load(station) <= cycle)
    mip.unit = Fraction(model.clock.step * serial.line.tick, MILLION)
    mip.minimise(cycle)
    return model.balance
