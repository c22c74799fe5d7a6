"""A U-line in whole numbers. Each task's station is enough, as its side follows from that."""

import numpy as np

from workbench.problems.serial.arrays import SerialArrays
from workbench.search.priorities import order_by_rule


class UArrays(SerialArrays):
    two_ended = True

    def start(self) -> np.ndarray:
        return self.by_priority(order_by_rule(self.line, "rpw", both_ends=True))
