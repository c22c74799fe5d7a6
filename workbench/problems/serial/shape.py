"""The exact searches of one kind of line with one worker a station."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.lines import Balance, Line
from workbench.problems.serial import beam
from workbench.problems.serial.arrays import SerialArrays
from workbench.problems.serial.cp_model import formulate
from workbench.problems.serial.direction import Direction
from workbench.problems.serial.first_balance import first_incumbent
from workbench.problems.serial.iterative_beam import run_beams
from workbench.problems.serial.smoothing import smoothed
from workbench.search.budget import Outcome, Search
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.cp import settle_before_compiling
from workbench.search.exact.incumbent import Incumbent
from workbench.search.trade_offs import Candidate, TradeOff

#: Of the time for levelling, this share may go to the largest load, and the rest to smoothness.
_LARGEST_LOAD_SHARE = 0.8
#: A front first gives each number of stations a moment, as most need no more.
_FIRST_SHARE = 0.2


class Shape(NamedTuple):
    """What differs between straight lines, U-lines and lines whose times vary."""

    arrays: type[SerialArrays]
    directions: Callable[[Any], Sequence[Direction]]
    #: The `Places` of the CP-SAT model, after the arrays; None if there is no such model.
    places: Callable[..., Any] | None

    def solve(self, line: Line, search: Search) -> Outcome:
        serial = self.arrays(line, search)
        incumbent = first_incumbent(serial, search)
        self._improve(serial, self.directions(serial), incumbent)
        return incumbent.outcome()

    def level(self, line: Line, balance: Balance, search: Search) -> Iterator[Balance]:
        """Find the shortest cycle time for the balance's stations, and then even out the rest."""
        serial = self.arrays(line, search)
        stations = np.zeros(len(line.graph), np.int64)
        for item in balance.assignments:
            stations[line.graph.index[item.task]] = item.station - 1
        if not serial.stations:
            serial.give_stations(balance.stations)
            stage = search.stage(_LARGEST_LOAD_SHARE * search.remaining)
            incumbent = _cycle_incumbent(serial, stage, stations)
            self._improve(serial, self.directions(serial), incumbent)
            stations = np.unique(incumbent.best, return_inverse=True)[1]
            yield serial.balance(stations)
        yield serial.balance(smoothed(serial, stations, search))

    def stations_against_cycle_time(self, line: Line, search: Search) -> TradeOff:
        """The ε-constraint method: the shortest cycle time for each number of stations."""
        serial = self.arrays(line, search)
        directions = self.directions(serial)
        serial.give_stations(len(line.graph))
        longest_task = serial.shortest_cycle
        found: list[Incumbent[np.ndarray]] = []
        while search.remaining and not (found and found[-1].cost == longest_task):
            serial.give_stations(len(found) + 1)
            found.append(_cycle_incumbent(serial, search.stage(0), serial.start()))
        for share in (_FIRST_SHARE, 1, 1):
            unproven = [k for k, own in enumerate(found) if own.proven < own.score]
            for done, k in enumerate(unproven):
                serial.give_stations(k + 1)
                if k:
                    found[k].offer(int(found[k - 1].cost), found[k - 1].best)
                found[k].search = search.stage(share * search.remaining / (len(unproven) - done))
                self._improve(serial, directions, found[k])
                search.evaluations += found[k].search.evaluations
        candidates = [
            Candidate(serial.balance(own.best), limit, own.score, own.proven)
            for limit, own in enumerate(found, 1)
        ]
        return TradeOff(candidates, has_both_ends=bool(found) and found[-1].cost == longest_task)

    def _improve(
        self, serial: SerialArrays, directions: Sequence[Direction], incumbent: Incumbent[Any]
    ) -> None:
        if self.places:
            model = partial(formulate, serial, partial(self.places, serial), incumbent)
            settle_before_compiling(incumbent, beam.search, model)
        if incumbent.remaining:
            run_beams(directions, incumbent)


def _cycle_incumbent(
    serial: SerialArrays, search: Search, start: np.ndarray
) -> Incumbent[np.ndarray]:
    incumbent = Incumbent(serial.line, search, serial.balance, CostCoefficients((1,), serial.unit))
    incumbent.offer(serial.cost(start), start)
    incumbent.prove(serial.shortest_cycle)
    return incumbent
