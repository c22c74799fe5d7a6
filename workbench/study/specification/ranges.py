"""A parameter that is given as a range: `population = {min = 10, max = 200, log = true}`."""

from collections.abc import Mapping
from math import exp, log
from typing import Any, NamedTuple

from workbench.errors import InputError, refuse_unknown

#: More digits than these are of no use in a setting, and would only clutter the tables.
_DIGITS = 4


class Range(NamedTuple):
    low: float
    high: float
    is_logarithmic: bool
    is_whole: bool

    def at(self, coded: float) -> float:
        """Return the value that lies at `coded`, from −1 at the low end to 1 at the high one."""
        share = (coded + 1) / 2
        if self.is_logarithmic:
            return self.nearest(exp(log(self.low) + share * log(self.high / self.low)))
        return self.nearest(self.low + share * (self.high - self.low))

    def nearest(self, value: float) -> float:
        """Return the allowed value that is nearest."""
        if self.is_whole:
            return int(min(max(round(value), self.low), self.high))
        base = 0 if self.is_logarithmic else self.low
        rounded = float(f"{base + float(f'{value - base:.{_DIGITS}g}'):.12g}")
        return float(min(max(rounded, self.low), self.high))


def is_range(value: object) -> bool:
    return isinstance(value, Mapping) and not value.keys().isdisjoint({"min", "max"})


def range_of(name: str, given: Mapping[str, Any], takes_decimals: bool) -> Range:
    """Two whole ends make a range of whole numbers, unless the solver is known to take others."""
    refuse_unknown(f"key of the range {name}:", given, ["min", "max", "log"])
    low = given.get("min")
    high = given.get("max")
    if type(low) not in (int, float) or type(high) not in (int, float):
        raise InputError(f"the range {name} needs two numbers, as in {{min = 10, max = 200}}")
    assert low is not None and high is not None
    if low >= high:
        raise InputError(f"the range {name} needs a min below its max")
    is_logarithmic = given.get("log", False)
    if not isinstance(is_logarithmic, bool) or (is_logarithmic and low <= 0):
        raise InputError(f"the range {name}: log is true or false, and needs a min above 0")
    is_whole = isinstance(low, int) and isinstance(high, int) and not takes_decimals
    if is_whole and high - low < 2:
        raise InputError(
            f"the range {name} has only two whole numbers; write {low}.0 for decimals, or list them"
        )
    return Range(low, high, is_logarithmic, is_whole)
