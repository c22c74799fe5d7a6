"""Which column of a task table names the tasks, and which hold their times."""

import re
import warnings
from collections.abc import Callable

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Cell, Row, cell_text
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.headers import means_cycle_time
from workbench.files.task_tables.references import TaskNames, names_no_task
from workbench.files.task_tables.shapes import is_number, unknown_layout
from workbench.problems import PROBLEMS

TIME_ROLES = ("time", "model", "crew", "some time")
_SAMPLE = 200


def time_columns(table: Table, meaning: str) -> list[int]:
    """Return the time column, or with the meaning "model" or "crew", one for each of those."""
    if table.is_chosen("time"):
        found = table.columns("time")
    elif _has_a_split_header(table):
        raise InputError(
            f"single spaces part the cells, but also the {len(table.names)} words of the header, "
            "so the columns cannot be told apart; part the columns by tabs or commas, or write "
            "each header as one word"
        )
    elif meaning == "one":
        found = table.columns("time") or sorted(
            _any_time_columns(table) + _varying_cycle_times(table)
        )
        if len(found) == 1 and not table.columns("time"):
            _warn(f"the task times are taken from the column '{table.names[found[0]]}'")
    else:
        by_model = table.columns("model")
        found = by_model if len(by_model) > 1 else _any_time_columns(table)
        found = found or _guess_model_columns(table)
        if meaning == "crew":
            found = _by_crew_size(table, found)
    if not found:
        raise _without_times(table)
    if len(found) > 1 and meaning == "one":
        rivals = listing(f"'{table.names[column]}'" for column in found)
        takers = [name for name, kind in PROBLEMS.items() if kind.layout.time_columns != "one"]
        fix = f"time=NAME, or use them all with --problem set to {' or '.join(reversed(takers))}"
        raise table.refusal(f"{rivals} could each be the time column", fix)
    return found


def _has_a_split_header(table: Table) -> bool:
    """Say whether headers of several words have moved "Time" away from its numbers."""

    def in_most_rows(holds: Callable[[Row], bool]) -> bool:
        return 2 * sum(map(holds, table.rows)) > len(table.rows)

    def holds_numbers(column: int) -> bool:
        return in_most_rows(lambda row: bool(re.match(r"[.,]?\d", cell_text(row.at(column)))))

    times = _any_time_columns(table)
    if table.sheet.delimiter != " " or not times or any(map(holds_numbers, times)):
        return False
    return in_most_rows(lambda row: len(row.cells) < len(table.names))


def _varying_cycle_times(table: Table) -> list[int]:
    """Factories call a task's own time its cycle time."""
    named = [column for column, name in enumerate(table.names) if means_cycle_time(name)]
    return [k for k in named if len({row.at(k) for row in table.rows} - {""}) > 1]


def _without_times(table: Table) -> InputError:
    """Advise naming the columns only if one of them could be the times."""
    for column in range(len(table.names)) if len(table.names) > 1 else ():
        if 2 * sum(is_number(row.at(column)) for row in table.rows) > len(table.rows):
            return table.refusal("there is no time column", "task=NAME,time=NAME,predecessors=NAME")
    return unknown_layout("there is no time column, and no column of numbers beside the names")


def _any_time_columns(table: Table) -> list[int]:
    return sorted(column for role in TIME_ROLES for column in table.columns(role))


def _by_crew_size(table: Table, columns: list[int]) -> list[int]:
    numbers = {column: re.findall(r"\d+", table.names[column]) for column in columns}
    if any(len(found) != 1 for found in numbers.values()):
        return columns
    return sorted(columns, key=lambda column: int(numbers[column][0]))


def _guess_model_columns(table: Table) -> list[int]:
    found = []
    for column in table.columns(None):
        try:
            if any(table.numbers(column, table.rows)):
                found.append(column)
        except InputError:
            continue
    if found:
        names = listing(f"'{table.names[column]}'" for column in found)
        _warn(f"the times are taken from {names}; to change that, give --columns time=A+B")
    return found


def task_column(table: Table, references: list[Cell]) -> int:
    """Return the column that names tasks. Among several, it is the one that references fit."""
    if table.is_chosen("task"):
        return table.one("task")
    tiers = [tier for role in ("task", "label") if (tier := table.columns(role))]
    if not tiers and table.names[:1] == [""]:
        return 0
    for tier in tiers:
        contents = {k: [cell_text(row.at(k)) for row in table.rows] for k in tier}
        fitting = [k for k in tier if _fits(contents[k], references)]
        if fitting and not _any_reference(references):
            return next(
                (k for k in fitting if len(set(contents[k])) == len(table.rows)), fitting[0]
            )
        if len({tuple(contents[k]) for k in fitting}) > 1:
            return table.one("task", fitting)
        if fitting:
            return fitting[0]
    return table.one("task", tiers[0][:1] if tiers else [])


def _any_reference(references: list[Cell]) -> bool:
    return not all(map(names_no_task, references))


def _fits(labels: list[str], references: list[Cell]) -> bool:
    names = TaskNames([label for label in labels if label])
    real = [cell for cell in references if not names_no_task(cell)][:_SAMPLE]
    return 2 * sum(names.resolves(cell) for cell in real) > len(real) or not real


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
