"""Kazemi and Sedighi's decoder, for searches outside this folder."""

import numpy as np

from workbench.lines import Balance
from workbench.problems.crews.schedule import balance_of
from workbench.problems.multi_manned.arrays import Arrays, arrays_of
from workbench.problems.multi_manned.line import MultiMannedLine
from workbench.problems.multi_manned.papers.decoder import Decoder, decode, decode_cost, new_decoder
from workbench.problems.multi_manned.papers.rules import (
    DYNAMIC_RULES,
    STATIC_RULES,
    Parameters,
    priority_lists,
)
from workbench.problems.multi_manned.papers.simd_decoder import Lanes, decode_in_lanes, new_lanes
from workbench.search.budget import Search
from workbench.search.decoding import Decoding
from workbench.search.kernels.compiled import kernel


class CompiledDecoding(Decoding):
    Options = Parameters
    rules = (*STATIC_RULES, *DYNAMIC_RULES)

    def __init__(self, line: MultiMannedLine, options: Parameters) -> None:
        super().__init__(line, options)
        self._arrays, coefficients = arrays_of(line)
        self._worker_choice = options.worker_choice
        self._decoder = new_decoder(self._arrays, options.worker_choice)
        self._lanes = new_lanes(line)
        self.unit = coefficients.unit

    def costs(self, orders: np.ndarray) -> np.ndarray:
        costs = np.empty(len(orders))
        rows = np.arange(len(orders), dtype=np.uint32)
        _decode_all(self._arrays, self._decoder, self._lanes, orders, rows, costs)
        return costs

    def balance(self, order: np.ndarray) -> Balance:
        decode(self._arrays, self._decoder, order)
        return balance_of(self.line, self._decoder.schedule)

    def rule_order(self, rule: str) -> np.ndarray:
        lists = priority_lists(self.line, self._worker_choice, Search(rule))
        # The lists are kept with the line, and a caller may write into what it gets.
        return lists[self.rules.index(rule)].copy()

    def objectives(self, costs: np.ndarray) -> np.ndarray:
        scores = super().objectives(costs)
        return np.floor(scores) if self.line.objective == "time" else scores


@kernel
def _decode_all(
    line: Arrays,
    decoder: Decoder,
    lanes: Lanes,
    orders: np.ndarray,
    rows: np.ndarray,
    costs: np.ndarray,
) -> None:
    done = decode_in_lanes(line, decoder.fill_first, lanes, orders, rows, costs)
    for row in rows[done:]:
        costs[row] = decode_cost(line, decoder, orders[row])
