"""The rows of a form that hold no task: those left empty, and the notes below its total."""

import warnings
from contextlib import suppress
from math import isclose

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Row, cell_text
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames, names_no_task, series_of
from workbench.files.task_tables.shapes import is_number
from workbench.files.task_tables.totals import ROUNDING, TOTAL


def used_rows(table: Table, task: int, times: list[int], links: list[int]) -> list[Row]:
    """Return a table's rows without the unused ones, and warn of those."""
    rows = _down_to_the_total(table, task, times[0], links)
    spare = {row.number for row in rows if _is_empty(row, [*times, *links]) and row.at(task) == ""}
    # A form may number its rows in advance. Further up, such a row is a task that lacks its time.
    for row in reversed(rows):
        if _is_empty(row, [*times, *links]) and row.at(times[0]) == "":
            spare |= set() if _is_referred_to(row, rows, task, links) else {row.number}
        elif row.number not in spare and not _is_called_total(row):
            break
    if not spare or len(spare) == len(rows):
        return rows
    _warn(f"left out, with no time and no arcs: row {listing(sorted(spare), 6)}")
    return [row for row in rows if row.number not in spare]


def _is_empty(row: Row, telling: list[int]) -> bool:
    """A form's other columns may hold a default, or a formula that has nothing to work on."""
    texts = map(cell_text, row.cells)
    has_no_words = all(is_number(text) or names_no_task(text) or text[0] == "#" for text in texts)
    return has_no_words and all(names_no_task(row.at(column)) for column in telling)


def _is_referred_to(row: Row, rows: list[Row], task: int, links: list[int]) -> bool:
    name = cell_text(row.at(task))
    return bool(name) and any(name in cell_text(own.at(k)) for own in rows for k in links)


def _is_called_total(row: Row) -> bool:
    return any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in row.cells)


def _down_to_the_total(table: Table, task: int, time: int, links: list[int]) -> list[Row]:
    """Stop at the last total, if it is the sum of the tasks above and no task follows it."""
    rows = table.rows
    end = max((k for k, row in enumerate(rows) if _is_called_total(row)), default=len(rows))
    below = rows[end + 1 :]
    tasks = [row for row in rows[:end] if not _is_called_total(row)]
    if not below or not tasks or not _is_the_sum(table, rows[end], tasks, time):
        return rows
    labels = [cell_text(row.at(task)) for row in tasks]
    names = TaskNames(labels)
    series = set(map(series_of, labels)) - {None}

    def is_a_task(row: Row) -> bool:
        cells = [row.at(column) for column in links]
        has_arcs = any(names.resolves(cell) and not names_no_task(cell) for cell in cells)
        is_named_alike = series_of(cell_text(row.at(task))) in series
        return has_arcs or is_named_alike or _is_referred_to(row, rows, task, links)

    if any(map(is_a_task, below)):
        return rows
    _warn(f"not read, being below the total: row {listing((row.number for row in below), 6)}")
    return rows[: end + 1]


def _is_the_sum(table: Table, total: Row, tasks: list[Row], time: int) -> bool:
    with suppress(InputError):  # It is raised again when the tasks are read.
        *values, stated = table.times(time, [*tasks, total])[0]
        return bool(stated) and isclose(stated or 0, sum(filter(None, values)), rel_tol=ROUNDING)
    return False


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
