"""`auto` for U-lines: the serial beam search, with tasks ready at both ends of the graph."""

import numpy as np

from workbench.lines import Line
from workbench.problems.serial.bounds import descendant_matrix
from workbench.problems.serial.direction import Direction, has_all_successors
from workbench.problems.serial.shape import Shape
from workbench.problems.u_line.arrays import UArrays
from workbench.problems.u_line.cp_model import u_places
from workbench.search.budget import Outcome, Search
from workbench.search.levelling import levelled
from workbench.settings import Settings


class _Inwards(Direction):
    """From the mouth of the U to its bend. `favour_exit` says which end is taken to be urgent."""

    def __init__(self, arrays: UArrays, favour_exit: bool) -> None:
        super().__init__(arrays, backwards=False)
        self.tails = arrays.heads if favour_exit else np.maximum(arrays.heads, arrays.tails)

    def _may_replace(self) -> np.ndarray:
        """The lesser task must fit wherever the other stood, on either side."""
        turned = self.graph.reversed
        return super()._may_replace() & has_all_successors(turned, descendant_matrix(turned))

    def _precedence_bounds(self, times: np.ndarray, cycle: int) -> tuple[np.ndarray, int]:
        """Any task can stand at the bend, with its successors on the way back."""
        return np.ones(len(self.graph), np.int64), 1


def _favouring_each_end(arrays: UArrays) -> list[Direction]:
    return [_Inwards(arrays, favour_exit) for favour_exit in (False, True)]


_U = Shape(UArrays, _favouring_each_end, u_places)
TRADE_OFFS = {("stations", "cycle_time"): _U.stations_against_cycle_time}


@levelled(_U.level)
def solve(line: Line, _: Settings, search: Search) -> Outcome:
    return _U.solve(line, search)
