"""Units of time: in a header, in a cell, and in an option such as `--cycle-time 5min`."""

import datetime as dt
import re
import warnings
from fractions import Fraction
from typing import Any

from workbench.errors import InputError, InputWarning
from workbench.files.sheets.languages import in_english
from workbench.lines.quantities import Number, plain

SECONDS: dict[str, int | Fraction] = {
    "ms": Fraction(1, 1000),
    "tmu": Fraction(36, 1000),
    "s": 1,
    "min": 60,
    "h": 3600,
}
_SPELLINGS = {
    **{unit: unit for unit in SECONDS},
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), "h"),
}
_CLOCK = re.compile(r"(\d{1,6}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_WITH_A_UNIT = re.compile(r"(\d{1,12}(?:[.,]\d{1,2}|\.\d+)?) ?([^\W\d]+)\.?")


def unit_named(text: str) -> str | None:
    """Return the unit that a text is, as "[Sek.]" is "s"."""
    return _SPELLINGS.get(in_english(text))


def unit_in(header: str) -> str | None:
    """Return the unit that a time column's header states. In "Min time", min is none."""
    bracketed = re.findall(r"[(\[（]([^)\]）]*)[)\]）]", header)
    # "s/piece" is in seconds, and "Time(s)" may be as well as it may be a plural.
    candidates = [part.split("/")[0] for part in bracketed]
    candidates += re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))[-1:]
    return next(filter(None, map(unit_named, candidates)), None)


def converted(value: Number, unit: str, target: str) -> Number:
    return plain(Fraction(str(value)) * SECONDS[unit] / SECONDS[target])


def in_unit(value: Any, unit: str | None, option: str) -> Any:
    """Convert an option such as "5min" or "8:00:00" to a table's unit. Others stay as they are."""
    if isinstance(value, dt.timedelta):
        value = f"{value.total_seconds():f} s"
    if not isinstance(value, str):
        return value
    fix = "give a plain number, or the times' unit as --set time_unit=s, min or h"
    if clock := _CLOCK.fullmatch(value.strip()):
        hours, minutes, seconds = (Fraction(part.replace(",", ".")) for part in clock.groups())
        if unit is None:
            message = f"the task times have no unit; are they seconds, as {value} takes them to be?"
            message += f" If not, {fix}"
            warnings.warn(message, InputWarning, stacklevel=2)
        return plain((3600 * hours + 60 * minutes + seconds) / SECONDS[unit or "s"])
    written = _WITH_A_UNIT.fullmatch(value.strip())
    if written and (own := unit_named(written[2])):
        if unit is None:
            raise InputError(f"{option} is {value}, but the task times have no unit; {fix}")
        return converted(float(written[1].replace(",", ".")), own, unit)
    return value
