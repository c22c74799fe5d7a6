"""The simple line with independent normal task times, and a chance constraint at each station."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, isqrt
from statistics import NormalDist

from workbench.errors import InputError, listing
from workbench.lines import Balance
from workbench.lines.bounds import packing_bounds
from workbench.lines.declarations import GENERAL_SEARCHES, Solver
from workbench.lines.quantities import (
    MILLION,
    Number,
    amount,
    ceiling,
    from_millionths,
    millionths,
)
from workbench.lines.rules import timing
from workbench.problems.serial.declarations import RULE_SOLVERS
from workbench.problems.serial.line import OneWorkerLine
from workbench.recipes import recipe_of


@dataclass(frozen=True, kw_only=True, repr=False)
class StochasticLine(OneWorkerLine):
    """Each station needs sum(time) + z(confidence) × sqrt(sum(sd²)) ≤ cycle time."""

    problem = "stochastic"
    line_fields = (*OneWorkerLine.line_fields, "confidence", "cv")
    recipe = recipe_of(problem)
    compiled_decoder = "workbench.problems.serial.decoding"
    solvers = (
        Solver(
            "auto", f"{__package__}.exact", "iterative beam search, which ends in a proof", True
        ),
        *RULE_SOLVERS,
        *GENERAL_SEARCHES,
    )
    _gives_way = True

    confidence: float = 0.95
    #: The coefficient of variation of each task that has no `sd`.
    cv: Number | None = None

    @cached_property
    def deviations(self) -> tuple[float, ...]:
        """Each task's standard deviation."""
        given = self._sd or (None,) * len(self.times)
        pairs = zip(given, self.times, strict=True)
        return tuple((self.cv or 0) * time if sd is None else sd for sd, time in pairs)

    @cached_property
    def tick(self) -> int:
        """A station's safety margin is a multiple of no longer unit."""
        return 1

    @cached_property
    def cycle_ticks(self) -> int:
        return max(1, min(millionths(self.cycle), self._time_needed(range(len(self.times)))))

    def validate(self) -> None:
        super().validate()
        self._store("confidence", amount(self.confidence, "confidence"))
        if not 0.5 <= self.confidence < 1:
            raise InputError(
                f"confidence must be at least 0.5 and below 1, such as 0.95, not {self.confidence}"
            )
        if self.cv is not None:
            self._store("cv", amount(self.cv, "cv", 100))
            return
        given = zip(self.graph.ids, self._sd or (None,) * len(self.times), strict=True)
        if lacking := [task for task, sd in given if sd is None]:
            raise InputError(
                f"task {listing(lacking)} has no standard deviation; give each task an sd, or the "
                "line a coefficient of variation, as in --set cv=0.1"
            )

    def rules(self, balance: Balance) -> Iterator[str]:
        faults = [*self._station_rules(balance), *timing(self, balance)]
        yield from faults
        if faults or self.stations:
            return
        for station, needed in self._times_needed(balance).items():
            if needed > millionths(self.cycle):
                yield (
                    f"station {station} needs {from_millionths(needed)} at a confidence of "
                    f"{self.confidence}, more than the cycle time {self.cycle}"
                )

    def score(self, balance: Balance) -> Number | Fraction:
        if self.stations:
            return Fraction(self._least_cycle(balance), MILLION)
        return balance.stations

    def bounds(self) -> dict[str, Number | Fraction]:
        """The stations' margins add up to at least that of one station with all the tasks."""
        tasks = range(len(self.times))
        pooled = self._time_needed(tasks) - 1  # It was rounded up.
        if self.stations:
            longest = max(self._time_needed([task]) for task in tasks)
            ticks = {"pooled variance": ceiling(pooled, self.stations), "longest task": longest}
            return {name: Fraction(count, MILLION) for name, count in ticks.items()}
        by_means = packing_bounds(self.ticks(self.times), self.cycle_ticks)
        return {**by_means, "pooled variance": ceiling(pooled, self.cycle_ticks)}

    def _least_cycle(self, balance: Balance) -> int:
        last_end = super()._least_cycle(balance)
        return max(last_end, *self._times_needed(balance).values())

    def _why_infeasible(self) -> str:
        if self.cycle_time is None:
            return ""
        alone = {name: self._time_needed([task]) for name, task in self.graph.index.items()}
        slow = [
            f"task {name} needs {from_millionths(needed)}"
            for name, needed in alone.items()
            if needed > millionths(self.cycle)
        ]
        cause = f"even alone, at a confidence of {self.confidence}, {listing(slow)}"
        return f"{cause}, more than the cycle time {self.cycle}" if slow else ""

    @cached_property
    def _risks(self) -> tuple[float, ...]:
        """Each task's (z × sd)², in squares of millionths."""
        z = NormalDist().inv_cdf(self.confidence)
        return tuple((z * MILLION * sd) ** 2 for sd in self.deviations)

    def _times_needed(self, balance: Balance) -> dict[int, int]:
        index = self.graph.index
        return {
            station: self._time_needed([index[item.task] for item in items])
            for station, items in balance.by_station().items()
        }

    def _time_needed(self, tasks: Iterable[int]) -> int:
        """Return the millionths within which these tasks are done, at the line's confidence."""
        tasks = list(tasks)
        risk = ceil(sum(Fraction(self._risks[task]) for task in tasks))
        margin = isqrt(risk - 1) + 1 if risk else 0
        return sum(millionths(self.times[task]) for task in tasks) + margin
