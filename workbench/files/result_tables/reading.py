"""The one reader of tables of results, with the same tolerance as for task tables."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from workbench.errors import InputError, listing, refuse_unknown, unknown
from workbench.files.exports import unguard
from workbench.files.result_tables.cells import (
    bare_result,
    is_no_result,
    is_number,
    is_text,
    label,
)
from workbench.files.result_tables.comments import read_without_comments
from workbench.files.result_tables.header import Header, find_header, holds_units
from workbench.files.sheets.grid import HEADER_SEARCH_ROWS, Row, Sheet, refuse_overflow
from workbench.files.sheets.numbers import column_numbers
from workbench.files.sheets.text import read_bytes
from workbench.files.task_tables.totals import SUMMARY, TOTAL
from workbench.markup import counted

_LATEX = re.compile(rb"\\begin\{(tabular|longtable)|&[^\n]{0,300}\d\}?\$? *\\\\ *\r?\n")


class ResultFile:
    """A table's columns by name, indexed by their rows in the file.

    `named` are the columns that the user has asked for, which help to find the sheet and header.
    """

    def __init__(
        self,
        path: str | Path,
        named: Sequence[str] = (),
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> None:
        wanted = set(map(_folded, named))

        def is_named(text: str) -> bool:
            return _folded(text) in wanted

        content = read_bytes(Path(path))
        if _LATEX.search(content):
            raise InputError("this table is LaTeX source, which is not read; save it as CSV")
        sheets, comments = read_without_comments(content, is_named, encoding)
        page = _choose(sheets, sheet, wanted)
        header = find_header(page, is_named)
        self._page = page
        self._decimal = decimal
        self._marks: Counter[str] = Counter()
        self._spread = ""
        self._rows, notes = _body(page, header)
        self.names = [
            " ".join(filter(None, parts)) or f"column {number}"
            for number, parts in enumerate(header.names, 1)
        ]
        #: The two parts of each name that a header of two rows gives.
        self.parts = {n: own for n, own in zip(self.names, header.names, strict=True) if own[0]}
        self.has_header = bool(header.rows)
        self._remarks = _layout_remarks(page, header, sorted([*comments, *notes]), len(sheets))

    def column_named(self, name: str) -> str:
        """Return the header that a name stands for; case, spaces and an upper row may differ."""
        found = [own for own in self.names if own == name]
        found = found or [own for own in self.names if _folded(own) == _folded(name)]
        found = found or [own for own, (_, lower) in self.parts.items() if lower == name]
        if not found:
            raise unknown("column", name, self.names)
        if len(set(found)) > 1:
            raise InputError(f"'{name}' could be any of the columns {listing(found)}; name one")
        if len(found) > 1:
            raise InputError(f"the header has two columns named '{name}'; rename one")
        return found[0]

    def texts(self) -> pd.DataFrame:
        """Return every column as text."""
        columns: dict[str, list[str | None]] = {}
        for position, name in enumerate(self.names):
            columns.setdefault(name, [label(row.at(position)) or None for row in self._rows])
        return pd.DataFrame(columns, index=[row.number for row in self._rows])

    def holds_numbers(self, name: str) -> bool:
        """Say whether most of a column's cells are numbers, or all say that there is no result."""
        position = self.names.index(name)
        cells = [row.at(position) for row in self._rows if row.at(position) != ""]
        results = [cell for cell in cells if not is_no_result(cell)]
        return 2 * sum(map(is_number, results)) > len(results) or bool(cells and not results)

    def numbers(self, name: str) -> pd.Series:
        """Return a column of results, with NaN where there is none. `remarks` will say how."""
        position = self.names.index(self.column_named(name))
        for cell in (row.at(position) for row in self._rows):
            value, spread = bare_result(cell)
            if cell != "" and value == "":
                self._marks[str(cell)] += 1
            if spread and not self._spread:
                self._spread = f"In a cell such as {cell}, the first number is the result."
        return self.peek(name)

    def peek(self, name: str) -> pd.Series:
        """The same without remarks, for a column that may not be used."""
        position = self.names.index(self.column_named(name))
        bare = [Row(row.number, [bare_result(row.at(position))[0]]) for row in self._rows]
        values = column_numbers(bare, 0, name, self._page.delimiter, self._decimal)
        return pd.Series(values, [row.number for row in self._rows], float, name)

    def levels(self, name: str) -> list[object]:
        """Return numbers if all levels are numbers. "none" and "NA" are levels like any other."""
        position = self.names.index(self.column_named(name))
        texts = [label(row.at(position)) for row in self._rows]
        samples = dict(zip(texts, self._rows, strict=True))
        samples.pop("", None)
        # A word such as "Average" must not turn the other levels into text.
        words = {text: text for text in samples if TOTAL.fullmatch(text) or SUMMARY.fullmatch(text)}
        rows = {text: row for text, row in samples.items() if text not in words}
        delimiter = self._page.delimiter
        try:
            numbers = column_numbers(list(rows.values()), position, name, delimiter, self._decimal)
        except InputError:
            numbers = [None]
        fractions = [number for number in numbers if number and number % 1]
        # Versions such as 1.1 and 1.10 are different levels.
        if None not in numbers and len(set(fractions)) == len(fractions):
            return list(map((words | dict(zip(rows, numbers, strict=True))).get, texts))
        return [text or None for text in texts]

    @property
    def remarks(self) -> list[str]:
        """What had to be interpreted so far, in sentences."""
        remarks = [*self._remarks, *filter(None, [self._spread])]
        if self._marks:
            marks = listing(f'"{mark}"' for mark in self._marks)
            remarks.append(
                f"Read as no result: {marks}, in {counted(self._marks.total(), 'cell')}."
            )
        return remarks


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", unguard(text)).casefold().split())


def _choose(sheets: list[Sheet], name: str | None, wanted: set[str]) -> Sheet:
    if not sheets:
        raise InputError("the workbook is empty")
    if name is not None:
        refuse_unknown("sheet", [name], [sheet.name for sheet in sheets if sheet.name])
        return next(sheet for sheet in sheets if sheet.name == name)
    fitting = [
        sheet
        for sheet in sheets
        if any(
            wanted <= {_folded(label(cell)) for cell in row.cells} and len(row.cells) > 1
            for row in sheet.rows[:HEADER_SEARCH_ROWS]
        )
    ]
    if len(fitting) > 1:
        rivals = listing(f"'{sheet.name}'" for sheet in fitting)
        raise InputError(f"the sheets {rivals} could all hold the results; choose one with --sheet")
    return (fitting or sheets)[0]


def _body(page: Sheet, header: Header) -> tuple[list[Row], list[int]]:
    """Return the rows of results, and the numbers of those that are only a note or a heading."""
    whole = Row(0, [""] * len(header.names))
    repeats = [row.cells for row in header.rows]
    rows: list[Row] = []
    notes = []
    for row in page.rows[header.below :]:
        filled = {cell for cell in row.cells if cell != ""}
        text = str(row.cells[0])
        is_prose = " " in text and not text[-1].isdigit() and is_text(text)
        is_note = len(whole.cells) > 1 and filled == {text} and (is_prose or text[0] in "*†‡#")
        if is_note or (not rows and holds_units(row)):
            notes.append(row.number)
        elif row.cells not in repeats:
            refuse_overflow(row, whole, page)
            rows.append(row)
    return rows, notes


def _layout_remarks(page: Sheet, header: Header, notes: list[int], sheets: int) -> list[str]:
    remarks = [f"The sheet is '{page.name}'."] if sheets > 1 else []
    if not header.rows:
        remarks.append(
            f"Row {page.rows[header.below].number} holds numbers, so the table has no header, and "
            "its columns are named by their positions."
        )
    elif len(header.rows) > 1:
        remarks.append(f"The header is in rows {listing(row.number for row in header.rows)}.")
    titles = [row.number for row in page.rows[: header.below - len(header.rows)]]
    if skipped := sorted([*titles, *notes]):
        rows = "row" if len(skipped) == 1 else "rows"
        remarks.append(f"Skipped as titles, comments or notes: {rows} {listing(skipped, 6)}.")
    return remarks
