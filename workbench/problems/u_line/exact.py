"""`auto` for U-lines: the serial beam search, with tasks ready at both ends of the graph."""

from functools import partial

import numpy as np

from workbench.lines import Line
from workbench.problems.serial import beam
from workbench.problems.serial.bounds import descendant_matrix
from workbench.problems.serial.cp_model import formulate
from workbench.problems.serial.direction import Direction, has_all_successors
from workbench.problems.serial.first_balance import first_incumbent
from workbench.problems.serial.iterative_beam import run_beams
from workbench.problems.u_line.arrays import UArrays
from workbench.problems.u_line.cp_model import u_places
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.cp import settle_before_compiling


class _Inwards(Direction):
    """From the mouth of the U to its bend. `favour_exit` says which end is taken to be urgent."""

    def __init__(self, arrays: UArrays, favour_exit: bool) -> None:
        super().__init__(arrays, backwards=False)
        self.tails = arrays.heads if favour_exit else np.maximum(arrays.heads, arrays.tails)

    def _may_replace(self) -> np.ndarray:
        """The lesser task must fit wherever the other stood, on either side."""
        turned = self.graph.reversed
        return super()._may_replace() & has_all_successors(turned, descendant_matrix(turned))

    def _precedence_bounds(self, cycle: int) -> tuple[np.ndarray, int]:
        """Any task can stand at the bend, with its successors on the way back."""
        return np.ones(len(self.graph), np.int64), 1


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    arrays = UArrays(line, search)
    incumbent = first_incumbent(arrays, search)
    places = partial(u_places, arrays)
    settle_before_compiling(incumbent, beam.search, partial(formulate, arrays, places, incumbent))
    if incumbent.remaining:
        run_beams([_Inwards(arrays, favour_exit) for favour_exit in (False, True)], incumbent)
    return incumbent.outcome()
