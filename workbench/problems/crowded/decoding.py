"""The paper's way of filling crowded stations, steered by any order of the tasks."""

import numpy as np

from workbench.lines import Balance
from workbench.problems.crews.schedule import balance_of
from workbench.problems.crowded.line import CrowdedLine
from workbench.problems.crowded.rules import RULES, Builder, build, new_builder, rule_priorities
from workbench.search.decoding import Decoding
from workbench.search.kernels.arcs import highest_first
from workbench.search.kernels.compiled import kernel
from workbench.settings import Settings


class CompiledDecoding(Decoding):
    rules = RULES

    def __init__(self, line: CrowdedLine, options: Settings) -> None:
        super().__init__(line, options)
        self._builder = new_builder(line)

    def costs(self, orders: np.ndarray) -> np.ndarray:
        costs = np.empty(len(orders))
        _decode_each(self._builder, orders, costs)
        return costs

    def balance(self, order: np.ndarray) -> Balance:
        self.costs(order[None])
        return balance_of(self.line, self._builder.schedule)

    def rule_order(self, rule: str) -> np.ndarray:
        """An order has one priority a task, so the rule sees the times of a lone worker."""
        return highest_first(rule_priorities(self.line, rule)[0])


@kernel
def _decode_each(builder: Builder, orders: np.ndarray, costs: np.ndarray) -> None:
    for row in range(len(orders)):
        for priorities in builder.priorities:
            for position in range(len(priorities)):
                priorities[orders[row, position]] = -position
        costs[row] = build(builder)
