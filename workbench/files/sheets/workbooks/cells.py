"""What the three workbook formats share: clock times, merged ranges and the limit on size."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from workbench.errors import InputError

MAX_CELLS = 25_000_000

Grid = list[list[object]]


class MergedRange(NamedTuple):
    """Rows and columns count from 0, and the ends are not included."""

    top: int
    bottom: int
    left: int
    right: int


def within_limit(cells: int) -> int:
    if cells > MAX_CELLS:
        raise InputError(f"the table is above the limit of {MAX_CELLS:,} cells")
    return cells


def fill_merged(grid: Grid, ranges: Iterable[MergedRange]) -> None:
    """Copy the value of each range's first cell to its other cells."""
    cells = sum(map(len, grid))
    for top, bottom, left, right in ranges:
        covered = grid[top:bottom]
        cells = within_limit(cells + len(covered) * right)
        if covered and len(covered[0]) > left:
            value = covered[0][left]
            for row in covered:
                row += [None] * (right - len(row))
                row[left:right] = [value] * (right - left)


def clock_time(value: dt.timedelta, shows_seconds: bool) -> dt.timedelta | str:
    """A typed 1:16 is stored as hours and minutes, whatever was meant, so it stays text."""
    minutes, seconds = divmod(value.total_seconds(), 60)
    if shows_seconds or seconds:
        return value
    hours, minutes = divmod(int(minutes), 60)
    return f"{hours}:{minutes:02}"


def excel_value(value: object, number_format: str) -> object:
    """Return a value of an XLSX or XLS cell, whose format says how a clock time is shown."""
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        return clock_time(value, "s" in number_format.lower())
    return value


def plain_number(value: float) -> int | float:
    """XLS and ODS store every number as a float."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
