"""Numbers as people write them: decimal commas, digit groups, units and clock times."""

import datetime as dt
import re
from collections.abc import Sequence
from math import isfinite

from workbench.errors import InputError, listing
from workbench.files.sheets.grid import Cell, Row
from workbench.files.sheets.units import SECONDS, converted, unit_named
from workbench.lines.quantities import Number

MISSING = {"", "-", "–", "—", "na", "n/a", "nan", "#n/a", "null", "none", "."}
_WRITTEN = re.compile(
    r"([$€£]?) ?([-+]?[\d.,' ]*\d[.,]?(?:e[-+]?\d{1,3})?) ?([a-z$€£%秒分钟초분]{0,8})\.?"
)
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LOOKALIKES = str.maketrans("−\u202f’．，０１２３４５６７８９", "- '.,0123456789")
_CLOCK_TIME = "clock time"
_SIGNS = ("", "$", "€", "£", "%")
_VALID = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+)(\{mark}\d*)?(e[-+]?\d+)?")
    for mark, group in (".,", ",.")
}


def column_numbers(
    rows: Sequence[Row], column: int, header: str, delimiter: str = "", decimal: str | None = None
) -> list[Number | None]:
    """Read a column; None stands for a missing value, and clock times become seconds.

    The whole column decides whether a comma is a decimal mark, so that 1,250 is never guessed.
    """
    pairs = _values_and_units(rows, column, header, delimiter, decimal)
    _refuse_mixed_units(rows, pairs, header, "use one throughout")
    return [value for value, _ in pairs]


def column_times(
    rows: Sequence[Row],
    column: int,
    header: str,
    delimiter: str,
    decimal: str | None,
    unit: str | None,
) -> tuple[list[Number | None], str | None]:
    """Read a column of times into the `unit` that the table states, or else that of its cells."""
    pairs = _values_and_units(rows, column, header, delimiter, decimal)
    written = {own for value, own in pairs if value}
    if written == {_CLOCK_TIME}:
        return [value for value, _ in pairs], "s"
    units = [(value, "s" if own == _CLOCK_TIME else unit_named(own) or own) for value, own in pairs]
    if unit and all(own in ("", *SECONDS) for _, own in units):
        return [value and converted(value, own or unit, unit) for value, own in units], unit
    _refuse_mixed_units(
        rows, units, header, "use one throughout, or give --set time_unit=s, min or h"
    )
    own_unit = next((own for value, own in units if value), "")
    return [value for value, _ in units], own_unit if own_unit in SECONDS else None


def _refuse_mixed_units(
    rows: Sequence[Row], pairs: list[tuple[Number | None, str]], header: str, fix: str
) -> None:
    units: dict[str, int] = {}
    for row, (value, unit) in zip(rows, pairs, strict=True):
        if value:
            units.setdefault(unit, row.number)
    if len(units) > 1:
        found = listing(f"{unit or 'no unit'} in row {row}" for unit, row in units.items())
        raise InputError(f"column '{header}' mixes units ({found}); {fix}")


def _values_and_units(
    rows: Sequence[Row], column: int, header: str, delimiter: str, decimal: str | None
) -> list[tuple[Number | None, str]]:
    cells = [_tidy(row.at(column)) for row in rows]
    written = {c: match for c in cells if isinstance(c, str) and (match := _WRITTEN.fullmatch(c))}
    marks = {decimal} if decimal else _decimal_marks([m[2].strip() for m in written.values()])
    if not marks and delimiter != ";":
        marks = {"."} if not any("," in match[2] for match in written.values()) else set()
    pairs = []
    for row, cell in zip(rows, cells, strict=True):
        try:
            pairs.append(_value(cell, written.get(str(cell)), marks, header))
        except ValueError as error:
            shown = listing([row.at(column)])
            raise InputError(f"row {row.number}, column '{header}': '{shown}' {error}") from None
    return pairs


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    return cell[:100].lower().translate(_LOOKALIKES).lstrip("'")


def _decimal_marks(texts: list[str]) -> set[str]:
    """Return the marks that some number of the column can only be using as its decimal mark."""
    marks = set()
    for text in texts:
        valid = [mark for mark, pattern in _VALID.items() if pattern.fullmatch(text)]
        if len(valid) == 1:
            marks.add(valid[0])
    return marks


def _value(
    cell: Cell, written: re.Match[str] | None, marks: set[str], header: str
) -> tuple[Number | None, str]:
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds(), _CLOCK_TIME
    if isinstance(cell, dt.date):
        raise ValueError("is a date; format the column as numbers and enter the value again")
    if not isinstance(cell, str):
        return _finite(cell), ""
    if cell in MISSING:
        return None, ""
    if clock := _CLOCK.fullmatch(cell):
        if clock[1] is None and not re.search(r"m(in)?:s", header.lower()):
            raise ValueError(f"could be hours or minutes; write 0:{cell} or {cell}:00")
        minutes = 60 * int(clock[1] or 0) + int(clock[2])
        return 60 * minutes + float(clock[3].replace(",", ".")), _CLOCK_TIME
    if written is None or (written[3] not in _SIGNS and not unit_named(written[3])):
        raise ValueError("is not a number")
    text = written[2].strip()
    if _EITHER.fullmatch(text) and len(marks) != 1:
        raise ValueError("could have a decimal mark or a thousands mark; give --decimal . or ,")
    for mark in [*marks, ".", ","]:
        if _VALID[mark].fullmatch(text):
            number = re.sub(f"[^-+e\\d{mark}]", "", text).replace(",", ".")
            value = int(number) if re.fullmatch(r"[-+]?\d+", number) else float(number)
            return _finite(value), written[1] + written[3]
    raise ValueError("is not a number")


def _finite(value: Number) -> Number:
    if not isfinite(value):
        raise ValueError("is not a finite number")
    return value
