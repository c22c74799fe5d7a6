"""`cpsat` for U-lines: the conveyor has two places at each station (Urban, 1998)."""

from collections.abc import Iterator
from functools import partial

from workbench.lines import Line
from workbench.problems.serial.arrays import stations_for
from workbench.problems.serial.cp_model import solve_on
from workbench.problems.u_line.arrays import UArrays
from workbench.search.budget import NoParameters, Outcome, Search


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    arrays = UArrays(line, search)
    return solve_on(arrays, partial(u_places, arrays), search)


def u_places(arrays: UArrays, cycle: int, stations: int) -> Iterator[dict[int, tuple[int, int]]]:
    """A task comes after all that precedes it, or on the exit side after all that follows."""
    up_to = stations_for(arrays.heads, cycle).tolist()
    from_on = stations_for(arrays.tails, cycle).tolist()
    for before, after in zip(up_to, from_on, strict=True):
        entering = {station: station for station in range(before - 1, stations)}
        leaving = {2 * stations - 1 - station: station for station in range(after - 1, stations)}
        yield {place: (station, station + 1) for place, station in (entering | leaving).items()}
