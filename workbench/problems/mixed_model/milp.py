"""Gökçen and Erel's zero-one model, as Sivasankaran and Shahabudeen (2016) give it.

A task's latest station is the minimum over the models. The paper prints the maximum, which is
valid but looser.
"""

from collections.abc import Callable
from functools import partial

from workbench.lines import Balance
from workbench.problems.mixed_model.line import MixedModelLine
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.mip import AssignmentModel
from workbench.search.budget import Outcome, Search
from workbench.search.exact.mip import Mip, Parameters, solve_mip


def solve(line: MixedModelLine, parameters: Parameters, search: Search) -> Outcome:
    serial = SerialArrays(line, search)
    start = serial.start()
    formulate = partial(_formulate, serial, int(start.max()) + 1)
    return solve_mip(line, formulate, parameters, search, serial.balance(start))


def _formulate(serial: SerialArrays, stations: int, mip: Mip) -> Callable[[], Balance]:
    cycle = serial.line.cycle_ticks
    models = range(serial.times.shape[1])
    model = AssignmentModel(mip, serial, cycle, stations)
    opened = [mip.binary("a", station) for station in model.stations]
    for station in model.stations:
        uses = [mip.binary("x", product, station) for product in models]
        for product in models:
            # A task that no model has still needs an open station.
            own = [
                placed
                for task, placed in model.candidates(station).items()
                if serial.times[task, product] or not serial.times[task].any()
            ]
            mip.require(model.load(station, product) <= model.clock.cycle)
            mip.require(mip.total(own) <= len(own) * uses[product])
        mip.require(mip.total(uses) == len(models) * opened[station])
    mip.minimise(mip.total(opened))
    return model.balance
