"""Comment lines in a text table, as programs write them above and among their results."""

import csv
import re
from collections.abc import Callable

from workbench.files.result_tables import words
from workbench.files.result_tables.cells import is_number, is_text, with_spreads_joined
from workbench.files.sheets.grid import Row, Sheet, is_workbook, read_sheets
from workbench.files.sheets.text import decode

#: A sign before a digit or a separator begins a name, as in "#1" and "#,GA,SA".
_COMMENT = re.compile(r"\s*(#+|%+|//+)(?![#%\d,;\t|])\s*")


def read_without_comments(
    content: bytes, is_named: Callable[[str], bool], encoding: str | None
) -> tuple[list[Sheet], list[int]]:
    """Return the sheets, and the numbers of the lines that are comments."""
    if is_workbook(content):
        return read_sheets(content, is_named, encoding), []
    lines = decode(content, encoding).split("\n")
    marked = {k: line for k, line in enumerate(lines, 1) if _COMMENT.match(line)}
    plain = ["" if k in marked else line for k, line in enumerate(lines, 1)]
    if sum(bool(line.strip()) for line in plain) < 2:  # Then the signs belong to the names.
        marked = {}
        plain = lines
    (sheet,) = read_sheets("\n".join(plain).encode(), is_named, "utf-8")
    if sheet.delimiter == " ":
        rows = [Row(row.number, with_spreads_joined(row.cells)) for row in sheet.rows]
        sheet = sheet._replace(rows=rows)
    kept = [row for k, line in marked.items() if (row := _as_row(k, line, marked, sheet))]
    comments = sorted(marked.keys() - {row.number for row in kept})
    return [sheet._replace(rows=sorted([*sheet.rows, *kept]))], comments


def _as_row(number: int, line: str, marked: dict[int, str], sheet: Sheet) -> Row | None:
    """Return a marked line that is a row after all: the only header, or a footer like "# best"."""
    if not sheet.rows:
        return None
    first = sheet.rows[0]
    cells = _split(line, sheet.delimiter)
    if number > first.number:
        return Row(number, list(cells)) if cells[1:] and words.FOOTER.fullmatch(cells[0]) else None
    is_last_above = number == max(k for k in marked if k < first.number)
    if not is_last_above or not any(map(is_number, first.cells[1:])):
        return None
    is_sign_apart = bool(re.match(r"\s*[#%/]+\s", line))
    cells = _split(_COMMENT.sub("", line, 1), sheet.delimiter) if is_sign_apart else cells
    fits = len(cells) == max(len(row.cells) for row in sheet.rows) and any(map(is_text, cells[1:]))
    return Row(number, list(cells)) if fits else None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = [cell.strip() for cell in next(csv.reader([line[:10_000]], delimiter=delimiter))]
    while cells and not cells[-1]:
        cells.pop()
    return cells
