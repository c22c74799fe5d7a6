"""Tidy tables of results, read with the same tolerance as task tables."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown, unknown
from workbench.files.exports import unguard
from workbench.files.sheets.grid import (
    Row,
    Sheet,
    cell_text,
    header_position,
    read_sheets,
    refuse_overflow,
)
from workbench.files.sheets.numbers import MISSING, column_numbers
from workbench.files.sheets.text import read_bytes
from workbench.files.task_tables.totals import SUMMARY, TOTAL


def read_result_table(
    path: str | Path,
    responses: Sequence[str],
    factors: Sequence[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Return the named columns, and the others as text, indexed by their rows in the file."""
    wanted = {_folded(name) for name in (*responses, *factors)}

    def is_header(text: str) -> bool:
        return _folded(text) in wanted

    with naming(path):
        page = _choose(read_sheets(read_bytes(Path(path)), is_header, encoding), sheet, wanted)
        position = header_position(page, is_header)
        header = page.rows[position]
        rows = [row for row in page.rows[position + 1 :] if row.cells != header.cells]
        places = {name: _column(header, name) for name in (*responses, *factors)}
        for row in rows:
            refuse_overflow(row, header, page)
        columns: dict[str, list[Any]] = {
            name: _levels(rows, places[name], name, page, decimal) for name in factors
        }
        for name in responses:
            columns[name] = column_numbers(rows, places[name], name, page.delimiter, decimal)
    for column, name in enumerate(map(cell_text, header.cells)):
        if column not in places.values():
            texts = [cell_text(row.at(column)) or None for row in rows]
            columns.setdefault(name or f"column {column + 1}", texts)
    return pd.DataFrame(columns, index=[row.number for row in rows])


def _folded(text: str) -> str:
    return " ".join(unguard(text).casefold().split())


def _choose(sheets: list[Sheet], name: str | None, wanted: set[str]) -> Sheet:
    if not sheets:
        raise InputError("the workbook is empty")
    if name is not None:
        refuse_unknown("sheet", [name], [sheet.name for sheet in sheets if sheet.name])
        return next(sheet for sheet in sheets if sheet.name == name)
    fitting = [
        sheet
        for sheet in sheets
        if any(wanted <= {_folded(cell_text(c)) for c in row.cells} for row in sheet.rows[:50])
    ]
    if len(fitting) > 1:
        rivals = listing(f"'{sheet.name}'" for sheet in fitting)
        raise InputError(f"the sheets {rivals} all have these columns; choose one with --sheet")
    return (fitting or sheets)[0]


def _column(header: Row, name: str) -> int:
    names = [cell_text(cell) for cell in header.cells]
    found = [k for k, text in enumerate(names) if text == name]
    found = found or [k for k, text in enumerate(names) if _folded(text) == _folded(name)]
    if not found:
        raise unknown("column", name, filter(None, names))
    if len(found) > 1:
        raise InputError(f"row {header.number} has two columns named '{name}'; rename one")
    return found[0]


def _levels(
    rows: list[Row], column: int, name: str, sheet: Sheet, decimal: str | None
) -> list[Any]:
    """Return numbers if all levels are numbers. "none" and "NA" are levels like any other."""
    texts = [unguard(cell_text(row.at(column))) for row in rows]
    samples = dict(zip(texts, rows, strict=True))
    samples.pop("", None)
    # A word such as "Average" must not turn the other levels into text.
    words = {text: text for text in samples if TOTAL.fullmatch(text) or SUMMARY.fullmatch(text)}
    samples = {text: row for text, row in samples.items() if text not in words}
    try:
        numbers = column_numbers(list(samples.values()), column, name, sheet.delimiter, decimal)
    except InputError:
        numbers = [None]
    fractions = [number for number in numbers if number and number % 1]
    # Versions such as 1.1 and 1.10 are different levels.
    if None not in numbers and len(set(fractions)) == len(fractions):
        return list(map((words | dict(zip(samples, numbers, strict=True))).get, texts))
    if len({text.casefold() for text in samples}) < len(samples):
        message = f"'{name}' has levels that differ only in letter case; they count as different"
        warnings.warn(message, InputWarning, stacklevel=2)
    return [text or None for text in texts]


def read_whole_table(
    path: str | Path,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Return every column, as numbers if most of its cells are, indexed by the file's rows."""
    with naming(path):
        sheets = read_sheets(read_bytes(Path(path)), lambda _: False, encoding)
        page = _choose(sheets, sheet, set())
        position = header_position(page, lambda _: False)
        header = page.rows[position]
        rows = [row for row in page.rows[position + 1 :] if row.cells != header.cells]
        for row in rows:
            refuse_overflow(row, header, page)
        names = [
            unguard(cell_text(cell)) or f"column {k}" for k, cell in enumerate(header.cells, 1)
        ]
        for name in names:
            if names.count(name) > 1:
                raise InputError(
                    f"row {header.number} has two columns named '{name}'. A header of two rows "
                    "is not read; give each column one name, such as 'GA' or 'GA best'"
                )
        columns = {name: _any_column(rows, k, name, page, decimal) for k, name in enumerate(names)}
    return pd.DataFrame(columns, index=[row.number for row in rows])


def _any_column(
    rows: list[Row], column: int, name: str, sheet: Sheet, decimal: str | None
) -> list[Any]:
    """The first column names things. In the others a star, which marks an optimum, is dropped."""
    cells = [row.at(column) for row in rows]
    texts = [text for text in map(cell_text, cells) if text.lower() not in MISSING]
    numbers = sum(
        bool(re.fullmatch(r"[-−+]?[\d.,' ]+(e[-+]?\d+)? ?[*%]?", text.lower())) for text in texts
    )
    if not column or 2 * numbers <= len(texts):
        return _levels(rows, column, name, sheet, decimal)
    bare = [cell.rstrip("*") if isinstance(cell, str) else cell for cell in cells]
    alone = [Row(row.number, [cell]) for row, cell in zip(rows, bare, strict=True)]
    return list(column_numbers(alone, 0, name, sheet.delimiter, decimal))
