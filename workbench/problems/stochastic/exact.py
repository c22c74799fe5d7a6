"""`auto` for stochastic lines: the serial beam search, with bounds that allow for the variance."""

import numpy as np

from workbench.lines import Line
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.shape import Shape
from workbench.search.budget import Outcome, Search
from workbench.search.levelling import by_shifts_and_swaps, levelled
from workbench.settings import Settings

_BISECTIONS = 40
#: Far above the error of the floats, and far below what could weaken a bound.
_SAFETY = 1 + 1e-9


class _WithMargins(Direction):
    def _may_replace(self) -> np.ndarray:
        risks = self.serial.risks
        return super()._may_replace() & (risks[:, None] >= risks)

    def _bounding_times(self, cycle: int) -> np.ndarray:
        """Charge each task a part of its station's margin.

        No margin is above some widest one, so a margin is at least its square over that widest
        one. The square is the sum of the tasks' risks, which makes the constraint linear.
        """
        widest = _widest_margin(self.times[:, 0], self.serial.risks, cycle)
        charges = np.floor(self.serial.risks / (_SAFETY * widest)).astype(np.int64)
        return np.minimum(cycle, self.times + charges[:, None])


def _widest_margin(times: np.ndarray, risks: np.ndarray, cycle: int) -> float:
    """Bound any station's margin, by a knapsack that may take parts of tasks."""
    order = np.argsort(-risks / np.maximum(times, 1e-9))
    gathered = np.cumsum(np.append(0, risks[order]))
    spent = np.cumsum(np.append(0, times[order]))
    low = 0.0
    high = min(cycle, np.sqrt(gathered[-1]))
    for _ in range(_BISECTIONS):
        margin = (low + high) / 2
        if np.interp(margin**2, gathered, spent) + margin <= _SAFETY * cycle:
            low = margin
        else:
            high = margin
    return max(high, 1.0)


def _from_both_ends(serial: SerialArrays) -> list[Direction]:
    return [_WithMargins(serial, backwards) for backwards in (False, True)]


_STOCHASTIC = Shape(SerialArrays, _from_both_ends, None)
TRADE_OFFS = {("stations", "cycle_time"): _STOCHASTIC.stations_against_cycle_time}


@levelled(by_shifts_and_swaps)
def solve(line: Line, _: Settings, search: Search) -> Outcome:
    return _STOCHASTIC.solve(line, search)
