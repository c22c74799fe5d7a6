"""`auto` for straight lines with one worker a station."""

from functools import partial

from workbench.lines import Line
from workbench.problems.serial import beam
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.cp_model import formulate, straight_places
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.first_balance import first_incumbent
from workbench.problems.serial.iterative_beam import run_beams
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.exact.cp import settle_before_compiling


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    """Run beam searches from both ends of the line, as either can be far the easier."""
    serial = SerialArrays(line, search)
    incumbent = first_incumbent(serial, search)
    places = partial(straight_places, serial)
    settle_before_compiling(incumbent, beam.search, partial(formulate, serial, places, incumbent))
    if incumbent.remaining:
        run_beams([Direction(serial, backwards) for backwards in (False, True)], incumbent)
    return incumbent.outcome()
