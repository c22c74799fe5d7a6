"""The decoder of U-lines: each station takes the most urgent task that is ready at either end."""

import numpy as np

from workbench.problems.serial import decoding
from workbench.problems.u_line.arrays import UArrays
from workbench.search.priorities import order_by_rule


class CompiledDecoding(decoding.CompiledDecoding):
    arrays = UArrays

    def rule_order(self, rule: str) -> np.ndarray:
        return order_by_rule(self.line, rule, both_ends=True)
