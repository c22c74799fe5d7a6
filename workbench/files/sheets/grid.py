"""Text tables, workbooks and DataFrames as grids of cells, before anything is made of them."""

import csv
import datetime as dt
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

from workbench.errors import InputError
from workbench.files.sheets.pasted import aligned_as_tabs, markdown_as_tabs, without_fences
from workbench.files.sheets.text import decode
from workbench.files.sheets.workbooks import MAX_CELLS, OLD_EXCEL, read_workbook

#: Text is stripped, an empty cell is "", and a clock time is a timedelta.
Cell = str | int | float | dt.timedelta | dt.date
HEADER_SEARCH_ROWS = 50


class Row(NamedTuple):
    """`number` is the row's as the user sees it. Empty cells at the end are cut off."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """The rows that are not empty."""

    name: str
    rows: list[Row]
    delimiter: str = ""
    #: Whether these rows are the columns of the file.
    is_turned: bool = False


def is_workbook(content: bytes) -> bool:
    return content.startswith((OLD_EXCEL, b"PK\x03\x04"))


def read_sheets(
    content: bytes, is_header: Callable[[str], bool], encoding: str | None = None
) -> list[Sheet]:
    """Read a workbook or delimited text. Known headers help to tell the delimiter."""
    if is_workbook(content):
        pages = [Sheet(name, _rows(enumerate(grid, 1))) for name, grid in read_workbook(content)]
        return [page for page in pages if page.rows]
    text = without_fences(decode(content, encoding))
    if markdown := markdown_as_tabs(text):
        return [_delimited(markdown, is_header)]
    sheet = _delimited(text, is_header)
    if "  " in text and "\t" not in text and (sheet.delimiter == " " or _width(sheet) < 2):
        aligned = _delimited(aligned_as_tabs(text), is_header)
        # Single spaces would cut up a name such as "Task time", and so widen the table.
        if _most_known(aligned, is_header) > 1 and _is_even(aligned) and not _is_even(sheet):
            return [aligned]
        if _width(sheet) < 2 <= _width(aligned):
            return [aligned]
    return [sheet]


def _width(sheet: Sheet) -> int:
    return max((len(row.cells) for row in sheet.rows[:HEADER_SEARCH_ROWS]), default=0)


def _is_even(sheet: Sheet) -> bool:
    """Say whether the first row is as wide as the widest of the others."""
    return (
        len({_width(sheet._replace(rows=rows)) for rows in (sheet.rows[:1], sheet.rows[1:])}) == 1
    )


def _most_known(sheet: Sheet, is_header: Callable[[str], bool]) -> int:
    return max(
        (_known_headers(row, is_header) for row in sheet.rows[:HEADER_SEARCH_ROWS]), default=0
    )


def records_sheet(name: str, records: Sequence[Mapping[str, Any]]) -> Sheet:
    """Read objects as rows, numbered from 1, under their keys."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    return Sheet(
        name, _rows(enumerate([keys, *([record.get(key) for key in keys] for record in records)]))
    )


def frame_sheet(frame: Any) -> Sheet:
    """Read a DataFrame, whose index counts as a column unless it only numbers the rows."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return Sheet("", _rows(enumerate([frame.columns, *values])))


def cell_text(cell: Cell) -> str:
    """Return a cell as a label: the number 3.0 is "3"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def header_position(sheet: Sheet, is_header: Callable[[str], bool]) -> int:
    """Find the header below any title rows: the row with most known headers, else the widest."""
    head = sheet.rows[:HEADER_SEARCH_ROWS]
    if not head:
        raise InputError("the table is empty")
    known = [_known_headers(row, is_header) for row in head]
    if max(known) > 1:
        return known.index(max(known))
    widths = [len(set(row.cells) - {""}) for row in head]  # A merged title repeats itself.
    return next(k for k, width in enumerate(widths) if width > 0.6 * max(widths))


def refuse_overflow(row: Row, header: Row, sheet: Sheet) -> None:
    """Raise if a delimiter inside a cell has split it, which would shift or drop values."""
    if sheet.delimiter and len(row.cells) > len(header.cells):
        raise InputError(
            f"row {row.number} has {len(row.cells)} cells, but the header has {len(header.cells)}; "
            f"put quotes round a cell that contains {sheet.delimiter!r}, or name the extra column"
        )


def _known_headers(row: Row, is_header: Callable[[str], bool]) -> int:
    return sum(isinstance(cell, str) and is_header(cell[:200]) for cell in set(row.cells[:500]))


class _Merit(NamedTuple):
    """How well a delimiter parts a text into a table. A greater tuple is better."""

    known_headers: int
    rows_of_equal_width: int
    width: int
    rows_parted: int


def _delimited(text: str, is_header: Callable[[str], bool]) -> Sheet:
    def parse(delimiter: str, strict: bool) -> Iterable[tuple[int, list[str]]]:
        source = io.StringIO(text)
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                is_padded = delimiter == " " and cells[-1:] == [""]
                yield reader.line_num, cells[:-1] if is_padded else cells
        except csv.Error as error:
            if strict:
                raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None

    def merit(delimiter: str) -> _Merit:
        head = list(islice(parse(delimiter, False), 2 * HEADER_SEARCH_ROWS))
        widths = Counter(len(cells) for _, cells in head if len(cells) > 1)
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        known = max((_known_headers(row, is_header) for row in _rows(head)), default=0)
        return _Merit(known, count, width, widths.total())

    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared and declared[1] in "\t;,|" else max("\t;,|", key=merit)
    if not declared and _spaces_fit_better(merit(" "), merit(delimiter)):
        delimiter = " "
    rows = _rows(parse(delimiter, True))
    if delimiter == " " and {len(row.cells) for row in rows[1:]} == {len(rows[0].cells) + 1}:
        rows[0].cells.insert(0, "")  # R gives the column of row names no header.
    if text.count('"') % 2 and (open_row := next(filter(_has_newline, rows), None)):
        raise InputError(f"a quote is left open at or before row {open_row.number}")
    return Sheet("", rows, delimiter)


def _spaces_fit_better(spaces: _Merit, other: _Merit) -> bool:
    """Most names have spaces in them, so another delimiter is taken if anything speaks for it."""
    if spaces.rows_of_equal_width < 2 or other.known_headers > 1:
        return False
    # Commas in a few rows only are those of lists.
    return spaces.known_headers > 1 or 2 * other.rows_parted < spaces.rows_parted


def _has_newline(row: Row) -> bool:
    return any("\n" in str(cell) for cell in row.cells)


def _rows(numbered: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    rows = []
    seen = 0
    for number, values in numbered:
        cells = list(map(_cell, values))
        if (seen := seen + len(cells) + 1) > MAX_CELLS:
            raise InputError(f"the table is above the limit of {MAX_CELLS:,} cells")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.replace("\xa0", " ").replace("\u200b", "").strip()
    if value is None:
        return ""
    if isinstance(value, dt.time):
        return dt.datetime.combine(dt.date.min, value.replace(tzinfo=None)) - dt.datetime.min
    if isinstance(value, dt.timedelta | dt.date):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return value if isinstance(value, int) else float(value)
    if hasattr(value, "__iter__"):
        return "; ".join(cell_text(_cell(item)) for item in value)
    return str(value)
