"""The decoder of straight lines: each station takes the most urgent task that is ready and fits."""

from typing import ClassVar

import numpy as np

from workbench.errors import InputError
from workbench.lines import Balance, Line
from workbench.problems.serial.arrays import SerialArrays
from workbench.search.budget import Search
from workbench.search.decoding import Decoding
from workbench.settings import Settings


class CompiledDecoding(Decoding):
    arrays: ClassVar[type[SerialArrays]] = SerialArrays

    def __init__(self, line: Line, options: Settings) -> None:
        super().__init__(line, options)
        if reason := line._why_infeasible():
            raise InputError(f"there is nothing to decode: {reason}")
        self._serial = self.arrays(line, Search("decoder"), decodes_many=True)
        self.unit = self._serial.unit

    def costs(self, orders: np.ndarray) -> np.ndarray:
        return self._serial.costs(orders)

    def balance(self, order: np.ndarray) -> Balance:
        return self._serial.balance(self._serial.by_priority(order), order)
