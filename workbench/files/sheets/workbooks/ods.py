"""OpenDocument spreadsheets, as LibreOffice writes them.

The libraries for this format drop error cells or merged ranges, so its XML is read here.
"""

import datetime as dt
import re
from xml.etree.ElementTree import Element, fromstring

from workbench.errors import InputError
from workbench.files.sheets.workbooks.cells import (
    Grid,
    MergedRange,
    clock_time,
    fill_merged,
    plain_number,
    within_limit,
)

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read(xml: bytes) -> list[tuple[str, Grid]]:
    book = fromstring(xml).find(f"{_OFFICE}body/{_OFFICE}spreadsheet")
    if book is None:
        raise InputError("this document is no spreadsheet; copy its table into one, or into CSV")
    sheets = book.findall(f"{_TABLE}table")
    return [(sheet.get(f"{_TABLE}name", ""), _grid(sheet)) for sheet in sheets]


def _grid(sheet: Element) -> Grid:
    """A few bytes can repeat a cell millions of times, so empty ones are added only when needed."""
    grid: Grid = []
    merged: list[MergedRange] = []
    top = 0
    cells = 0
    for element in sheet.iter(f"{_TABLE}table-row"):
        row = _row(element, top, merged)
        repeats = _count(element, "rows-repeated")
        if row:
            cells = within_limit(cells + top - len(grid) + repeats * (len(row) + 1))
            grid += [[] for _ in range(top - len(grid))]
            grid += [list(row) for _ in range(repeats)]
        top += repeats
    fill_merged(grid, merged)
    return grid


def _row(element: Element, top: int, merged: list[MergedRange]) -> list[object]:
    """Return a row's values, and add the ranges that begin in it to `merged`."""
    row: list[object] = []
    left = 0
    for cell in element:
        repeats = _count(cell, "columns-repeated")
        value = _value(cell)
        if value != "":
            within_limit(left + repeats)
            row += [None] * (left - len(row)) + [value] * repeats
            bottom = top + _count(cell, "rows-spanned")
            right = left + _count(cell, "columns-spanned")
            if (bottom, right) != (top + 1, left + 1):
                merged.append(MergedRange(top, bottom, left, right))
        left += repeats
    return row


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _value(cell: Element) -> object:
    shown = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    # Beside an error, programs store an empty text or the number 0.
    is_formula = f"{_TABLE}formula" in cell.attrib
    if cell.get(f"{_CALC}value-type") == "error" or (is_formula and _SHOWN_ERROR.fullmatch(shown)):
        return shown if shown.startswith("#") else f"#{shown}"
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return plain_number(float(cell.attrib[f"{_OFFICE}value"]))
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "date":
            return dt.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time":
            return _time(cell.attrib[f"{_OFFICE}time-value"], shown)
    return cell.get(f"{_OFFICE}string-value") or shown


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), 100)
    inner = [_text(child) + (child.tail or "") for child in element]
    return (element.text or "") + "".join(inner)


def _time(stored: str, shown: str) -> dt.timedelta | str:
    parts = _DURATION.fullmatch(stored)
    if parts is None:
        return shown
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    value = dt.timedelta(days, round(seconds, 3), minutes=minutes, hours=hours)
    numbers = [int(number) for number in re.findall(r"\d+", shown)]
    # A clock of 12 hours shows 0:05 as 12:05.
    shows_hours_and_minutes = (
        len(numbers) == 2 and (numbers[0] - hours) % 12 == 0 and numbers[1] == minutes
    )
    return clock_time(-value if parts[1] else value, shows_seconds=not shows_hours_and_minutes)
