"""Finding the header of a table of results: one row, two rows, or none."""

import re
from collections.abc import Callable
from typing import NamedTuple

from workbench.errors import InputError
from workbench.files.result_tables import words
from workbench.files.result_tables.cells import is_no_result, is_number, is_text, label
from workbench.files.sheets.grid import HEADER_SEARCH_ROWS, Row, Sheet, header_position

#: A title or a note fills a smaller share of the table's width than this.
_FULL = 0.6
_UNIT = re.compile(r"(?i)[(\[]?([-–%$€£]?|ms|s|sec|h|usd|eur)[)\]]?")


class Header(NamedTuple):
    """`rows` are the header's own, and `below` is the position of the first row after them."""

    rows: list[Row]
    below: int
    #: For each column, the names in the upper and in the lower row; the upper one may be empty.
    names: list[tuple[str, str]]


def find_header(sheet: Sheet, is_named: Callable[[str], bool]) -> Header:
    """`is_named` says whether the user has asked for a column of that name."""
    rows = sheet.rows
    if not rows:
        raise InputError("the table is empty")
    numeric = _numeric_columns(rows)
    position = header_position(sheet, is_named)
    is_asked_for = sum(is_named(label(cell)) for cell in set(rows[position].cells)) > 1
    if numeric and not is_asked_for:
        found = _last_heading(rows, numeric)
        if found is None:
            return _from_numbers(rows, numeric, is_named)
        position = found
    if _is_second_row(rows, position + 1, numeric):
        position += 1
    elif not _is_second_row(rows, position, numeric):
        return _with_index_name(
            rows, Header([rows[position]], position + 1, _plain(rows[position]))
        )
    both = rows[position - 1 : position + 1]
    return _with_index_name(rows, Header(both, position + 1, _stacked(*both)))


def holds_units(row: Row) -> bool:
    """Say whether a row only gives the columns' units, as some tables do below the header."""
    return row.at(0) == "" and all(_UNIT.fullmatch(label(cell)) for cell in row.cells)


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Judge by the lower part of the table's head, which titles and headers do not reach."""
    head = [row for row in rows[: 4 * HEADER_SEARCH_ROWS] if len(row.cells) > 1] or rows
    sample = head[min(len(head) // 3, HEADER_SEARCH_ROWS) or 1 :] or head
    columns = []
    for column in range(max(len(row.cells) for row in sample)):
        cells = [row.at(column) for row in sample if not is_no_result(row.at(column))]
        if 2 * sum(map(is_number, cells)) > len(cells):
            columns.append(column)
    return columns


def _filled(row: Row) -> int:
    """Count a row's cells. A merged title repeats itself, and counts once."""
    cells = [cell for cell in row.cells if cell != ""]
    return 1 if len(set(cells)) == 1 and is_text(cells[0]) else len(cells)


def _last_heading(rows: list[Row], numeric: list[int]) -> int | None:
    """Return the position of the row of names that stands last above the numbers."""
    head = rows[:HEADER_SEARCH_ROWS]
    width = max(map(_filled, head))
    found = None
    for position, row in enumerate(head):
        texts = sum(is_text(row.at(column)) for column in numeric)
        is_full = _filled(row) > _FULL * width
        has_a_header = found is not None and _filled(head[found]) > _FULL * width
        if texts and (_filled(row) > 1 or width == 1):
            follows_a_heading = found == position - 1 and 2 * texts > len(numeric)
            if follows_a_heading or not has_a_header:
                found = position
        elif (is_full or has_a_header) and any(is_number(row.at(k)) for k in numeric):
            break
    is_narrow = found is not None and 2 * len(head[found].cells) <= width
    return None if is_narrow else found


def _from_numbers(rows: list[Row], numeric: list[int], is_named: Callable[[str], bool]) -> Header:
    """A row of numbers is a header only if something else says so, such as "instance" before it."""
    width = max(map(_filled, rows[:HEADER_SEARCH_ROWS]))
    position = next(k for k, row in enumerate(rows) if _filled(row) > 1 or width == 1)
    row = rows[position]
    names = list(map(label, row.cells))
    first = names[0]
    others = [label(other.at(0)) for other in rows[position + 1 : HEADER_SEARCH_ROWS]]
    numbered = sum(any(map(str.isdigit, name)) for name in others)
    stands_out = not any(map(str.isdigit, first)) and numbered > 0.8 * len(others) > 0
    is_word = words.INSTANCE.fullmatch(first) or words.ALGORITHM.fullmatch(first)
    counts_columns = names == list(map(str, range(len(names))))
    if not first or is_word or stands_out or counts_columns or any(map(is_named, names)):
        return Header([row], position + 1, _plain(row))
    return Header([], position, [("", "")] * max(len(other.cells) for other in rows[position:]))


def _is_second_row(rows: list[Row], position: int, numeric: list[int]) -> bool:
    """Say whether a row names parts of the columns that the row above it names."""
    if not 0 < position < len(rows) or not numeric:
        return False
    upper, lower = rows[position - 1 : position + 1]
    parts = [lower.at(column) for column in numeric if lower.at(column) != ""]
    if not parts or not all(map(is_text, parts)) or upper.cells == lower.cells:
        return False
    if holds_units(lower) or _filled(upper) < 2 or upper.number + 1 < lower.number:
        return False
    names = [cell for cell in lower.cells if cell != ""]
    repeats = len(set(names)) < len(names)
    completes = any(lower.at(k) == "" != upper.at(k) for k in range(len(upper.cells)))
    spans = upper.at(0) in ("", lower.at(0))
    return repeats or completes or spans


def _plain(row: Row) -> list[tuple[str, str]]:
    return [("", label(cell)) for cell in row.cells]


def _stacked(upper: Row, lower: Row) -> list[tuple[str, str]]:
    """A name in the upper row holds for the columns to its right, until the next one."""
    names = []
    above = ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        own = label(upper.at(column))
        below = label(lower.at(column))
        if below in ("", own):
            names.append(("", own))
            above = ""
        else:
            above = own or above
            names.append((above, below))
    return names


def _with_index_name(rows: list[Row], header: Header) -> Header:
    """pandas writes the name of the first column on a row of its own, below two rows of names."""
    following = rows[header.below : header.below + 1]
    if len(header.rows) < 2 or not following or len(following[0].cells) > 1:
        return header
    if not words.INSTANCE.fullmatch(name := label(following[0].at(0))):
        return header
    return Header([*header.rows, *following], header.below + 1, [("", name), *header.names[1:]])
