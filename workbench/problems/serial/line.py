"""The fields, objective and bounds that straight and U-shaped lines share."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from workbench.errors import InputError
from workbench.lines import Balance, Line
from workbench.lines.bounds import packing_bounds
from workbench.lines.graph import MAX_TASKS
from workbench.lines.quantities import MILLION, Number, ceiling, millionths, whole_number
from workbench.lines.rules import crew_limit


@dataclass(frozen=True, kw_only=True, repr=False)
class OneWorkerLine(Line):
    """One worker a station. Give `cycle_time` (type 1) or `stations` (type 2)."""

    line_fields: ClassVar[tuple[str, ...]] = ("cycle_time", "stations")

    times: tuple[Number, ...]
    stations: int | None = None

    def validate(self) -> None:
        self._store_amounts("times", "time")
        if self.stations is not None:
            self._store("stations", whole_number(self.stations, "stations", MAX_TASKS))
            if self.cycle_time is not None:
                raise InputError("give either cycle_time or stations, not both")

    @property
    def theoretical_minimum(self) -> int | None:
        """The total time over the cycle time, rounded up. `bounds` has stronger ones."""
        if self.cycle_time is None:
            return None
        return max(1, ceiling(millionths(self.total_time), millionths(self.cycle_time)))

    def score(self, balance: Balance) -> Number | Fraction:
        return Fraction(self._least_cycle(balance), MILLION) if self.stations else balance.stations

    def _station_rules(self, balance: Balance) -> Iterator[str]:
        if self.stations and balance.stations > self.stations:
            yield f"{balance.stations} stations are used, but only {self.stations} are allowed"
        yield from crew_limit(self, balance)

    def _bounds_without_precedence(self) -> dict[str, Number | Fraction]:
        times = sorted(self.ticks(self.times), reverse=True)
        if not (stations := self.stations):
            return {**packing_bounds(times, self.cycle_ticks)}
        # Of the k × stations + 1 longest tasks, some station gets k + 1.
        shared = max(
            sum(times[k * stations - k : k * stations + 1])
            for k in range((len(times) - 1) // stations + 1)
        )
        ticks = {"total time": ceiling(sum(times), stations), "longest tasks": shared}
        return {name: Fraction(count * self.tick, MILLION) for name, count in ticks.items()}
