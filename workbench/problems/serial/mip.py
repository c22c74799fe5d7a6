"""The assignment variables and constraints of the simple and the mixed-model MILP."""

import numpy as np

from workbench.lines import Balance
from workbench.problems.serial.arrays import SerialArrays
from workbench.search.exact.mip import Expression, Mip, chosen


class AssignmentModel:
    """`y[task][station]` exists for the stations in each task's window."""

    def __init__(self, mip: Mip, serial: SerialArrays, cycle: int, stations: int) -> None:
        self.mip = mip
        self.serial = serial
        self.stations = range(stations)
        self.clock = mip.clock(cycle)
        self._times = [self.clock.times(column) for column in serial.times.T]
        self.y = [
            {station: mip.binary("y", task, station) for station in window}
            for task, window in enumerate(serial.windows(cycle, stations))
        ]
        for options in self.y:
            mip.require(mip.total(options.values()) == 1)
        for first, second in serial.graph.arcs:
            mip.require(self.station_of(first) <= self.station_of(second))

    def station_of(self, task: int) -> Expression:
        return self.mip.total((station + 1) * placed for station, placed in self.y[task].items())

    def candidates(self, station: int) -> dict[int, Expression]:
        """Return the variables of the tasks that a station can have."""
        return {task: options[station] for task, options in enumerate(self.y) if station in options}

    def load(self, station: int, model: int = 0) -> Expression:
        times = self._times[model]
        return self.mip.total(times[task] * y for task, y in self.candidates(station).items())

    def balance(self) -> Balance:
        return self.serial.balance(np.array([chosen(options) for options in self.y]))
