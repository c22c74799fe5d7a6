"""Sheets that must be brought into shape first: turned ones, and those without a header."""

import re
from collections.abc import Callable

from workbench.errors import InputError
from workbench.files.sheets.grid import Cell, Row, Sheet, cell_text, header_position
from workbench.files.task_tables.references import series_of
from workbench.lines.graph import MAX_TASKS

EXAMPLE = "Task,Time,Predecessors\nA,4,\nB,3,A\nC,6,A;B"
#: A table with its tasks across the columns has no more rows than this.
_MOST_TURNED_ROWS = 60


def unknown_layout(cause: str) -> InputError:
    return InputError(
        f"this is a layout that we do not read ({cause}). We read a table with one task a row, "
        f"like this one:\n{EXAMPLE}"
    )


def is_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d[\d.,]*|[.,]\d+)", cell_text(cell)))


def upright(sheet: Sheet, is_header: Callable[[str], bool]) -> Sheet:
    """Turn a sheet whose headers run down its first column."""

    def known(cells: list[Cell]) -> int:
        return sum(_heads_a_column(cell, is_header) for cell in set(cells[:500]))

    rows = sheet.rows
    if not 1 < len(rows) <= _MOST_TURNED_ROWS:
        return sheet
    left = min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in rows)
    if known([row.at(left) for row in rows]) <= max(1, *(known(row.cells) for row in rows)):
        return sheet
    width = min(max(len(row.cells) for row in rows), 2 * MAX_TASKS)
    is_title = [len(row.cells) <= left + 1 and not known(row.cells) for row in rows]
    rows = [row for row, skipped in zip(rows, is_title, strict=True) if not skipped]
    turned = []
    for column in range(left, width):
        cells = [row.at(column) for row in rows]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            turned.append(Row(column + 1, cells))
    return sheet._replace(rows=turned, is_turned=True)


def lacks_a_header(sheet: Sheet, is_header: Callable[[str], bool]) -> bool:
    """Say whether the row that would be the header holds data: numbers, and no word we know."""
    top, *below = sheet.rows[header_position(sheet, is_header) :][:_MOST_TURNED_ROWS]
    if not any(map(is_number, top.cells)) or any(_heads_a_column(c, is_header) for c in top.cells):
        return False
    # The header of a matrix holds numbers too, but its corner differs from the column below.
    has_a_corner = top.at(0) == "" or (
        not is_number(top.at(0)) and all(is_number(row.at(0)) for row in below)
    )
    return not (has_a_corner and any(row.at(0) != "" for row in below))


def _heads_a_column(cell: Cell, is_header: Callable[[str], bool]) -> bool:
    """T1 or M2 may head a column of times, but is as likely a task."""
    return isinstance(cell, str) and is_header(cell[:200]) and series_of(cell) is None


def with_positions(sheet: Sheet) -> Sheet:
    """Head the columns 1, 2, 3, ..., below any title."""
    first = next(k for k, row in enumerate(sheet.rows) if any(map(is_number, row.cells)))
    rows = sheet.rows[first:]
    names: list[Cell] = [f"{k + 1}" for k in range(max(len(row.cells) for row in rows))]
    return sheet._replace(rows=[Row(0, names), *rows])
