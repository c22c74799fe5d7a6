"""`auto` for straight lines with one worker a station."""

from workbench.lines import Line
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.cp_model import straight_places
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.shape import Shape
from workbench.search.budget import Outcome, Search
from workbench.search.levelling import levelled
from workbench.settings import Settings


def _from_both_ends(serial: SerialArrays) -> list[Direction]:
    """Either end can be far the easier."""
    return [Direction(serial, backwards) for backwards in (False, True)]


_STRAIGHT = Shape(SerialArrays, _from_both_ends, straight_places)
TRADE_OFFS = {("stations", "cycle_time"): _STRAIGHT.stations_against_cycle_time}


@levelled(_STRAIGHT.level)
def solve(line: Line, _: Settings, search: Search) -> Outcome:
    return _STRAIGHT.solve(line, search)
