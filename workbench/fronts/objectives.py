"""The two objectives of a front, and the line on which a balance is measured by them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from workbench.errors import InputError, listing, unknown
from workbench.lines import Balance, Line, measure
from workbench.lines.checker import violations
from workbench.lines.quantities import Number, from_millionths, millionths
from workbench.search.importing import import_object
from workbench.simulation.cycles import reliability, task_deviations

#: A measure's name, a method of the problem, or a function of a line and a balance.
Objective = str | Callable[[Line, Balance], float]
_MEASURES = (
    *("stations", "cycle_time", "cost", "workers", "helpers", "smoothness"),
    *("efficiency", "idle_time", "balance_delay", "space_utilisation"),
)
KNOWN = (*_MEASURES, "objective", "reliability")
MAXIMISED = ("efficiency", "space_utilisation", "reliability")
#: Reliability is measured on so many cycles, with seed 0. A search draws fewer, and other ones.
CYCLES = 20_000
_CYCLES_IN_A_SEARCH = 2000


def objective_names(given: str | Sequence[Objective]) -> tuple[str, str]:
    """Check that there are two objectives, and return what tables call them."""
    items = _listed(given)
    if not isinstance(items, Sequence) or len(items) != 2:
        raise InputError("a front needs two objectives, such as stations,cycle_time")
    first, second = (str(getattr(item, "__name__", item)).rpartition(":")[2] for item in items)
    if first == second:
        raise InputError(f"a front needs two different objectives, and both are named {first}")
    return first, second


def _listed(given: str | Sequence[Objective]) -> Sequence[Objective]:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


def own_objectives(kind: type[Line]) -> list[str]:
    """Return the methods of a user's problem that could be objectives."""
    own = (base for base in kind.__mro__ if not base.__module__.startswith("workbench."))
    members = {name: member for base in own for name, member in vars(base).items()}
    return [n for n, member in members.items() if callable(member) and not hasattr(Line, n)]


class Objectives:
    """Where the cycle time is one of them, each balance is on a line with its own cycle time."""

    def __init__(
        self, line: Line, given: str | Sequence[Objective], cv: float | None = None
    ) -> None:
        self.names = objective_names(given)
        self.signs = tuple(-1 if name in MAXIMISED else 1 for name in self.names)
        self._items = [self._checked(line, item) for item in _listed(given)]
        self._cv = cv
        if "reliability" in self._items:
            task_deviations(line, cv)
        keeps_its_stations = getattr(line, "stations", None) and "stations" not in self.names
        self.is_cycle_free = (
            "cycle_time" in self.names and "cycle_time" in line.line_fields
        ) and not keeps_its_stations
        self._given = line
        self.at_cycle = lru_cache(maxsize=4096)(self._at_cycle)
        #: The line as solvers get it. A free cycle time is long enough for any balance.
        self.line = line
        if self.is_cycle_free:
            self.line = self.at_cycle(max(1, 10 * sum(map(millionths, line._all_times()))))

    def placed(self, line: Line, balance: Balance) -> Line:
        """Return the line for a valid balance. A free cycle time is cut to what it needs."""
        if not self.is_cycle_free or "reliability" in self.names:  # That is bought with slack.
            return line
        try:
            tightest = self.at_cycle(line._least_cycle(balance))
        except InputError:
            return line
        return line if violations(tightest, balance) else tightest

    def values(self, line: Line, balance: Balance, in_a_search: bool = False) -> tuple[Any, Any]:
        measures = measure(line, balance)
        found = []
        for name, item in zip(self.names, self._items, strict=True):
            if item == "reliability":
                cycles = _CYCLES_IN_A_SEARCH if in_a_search else CYCLES
                value: object = reliability(line, balance, self._cv, cycles, int(in_a_search))
            elif item == "objective":
                value = line.objective_of(measures.score)
            else:
                value = item(line, balance) if callable(item) else getattr(measures, item)
            found.append(_number(value, name, line))
        return found[0], found[1]

    def _at_cycle(self, cycle: int) -> Line:
        fields: dict[str, Any] = {"cycle_time": from_millionths(cycle)}
        if "stations" in self._given.line_fields:
            fields["stations"] = None
        return replace(self._given, **fields)

    @staticmethod
    def _checked(line: Line, item: Objective) -> Objective:
        if callable(item) or item in KNOWN:
            return item
        if ":" in str(item):
            return import_object(item, [Path.cwd()], "objective")
        if item not in own_objectives(type(line)):
            raise unknown("objective", item, [*KNOWN, *own_objectives(type(line))])
        return getattr(type(line), item)


def _number(value: Any, name: str, line: Line) -> Number:
    if value is None and name == "cost":
        raise InputError(f"a {line.problem} line has no costs, so cost cannot be an objective")
    if not isinstance(value, Real) or not isfinite(value):
        raise InputError(f"the objective {name} must be a number, not {listing([repr(value)])}")
    return int(float(value)) if float(value).is_integer() else round(float(value), 9)
