"""Which rows of a task table are tasks, which column names them, and which hold their times."""

import re
import warnings
from math import isclose

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Cell, Row, cell_text
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames
from workbench.problems import PROBLEMS

TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|totale|suma|итого|合计|σ|∑)\b.{0,25}")
#: What else people put among the rows of a table, though it is no task and no observation.
SUMMARY = re.compile(
    r"(?i)(sub-? ?total\b.{0,25}|(average|avg|mean|median|sd|st(andar)?d\.? ?dev(iation)?|variance"
    r"|(cycle|takt|available) ?time|takt|demand|efficiency)( ?[(\[].*[)\]])?:?)"
)
TIME_ROLES = ("time", "model", "crew", "some time")
_SAMPLE = 200


def time_columns(table: Table, meaning: str) -> list[int]:
    """Return the time column, or with the meaning "model" or "crew", one for each of those."""
    if table.is_chosen("time"):
        found = table.columns("time")
    elif meaning == "one":
        found = table.columns("time") or _any_time_columns(table)
        if len(found) == 1 and not table.columns("time"):
            _warn(f"the task times are taken from the column '{table.names[found[0]]}'")
    else:
        by_model = table.columns("model")
        found = by_model if len(by_model) > 1 else _any_time_columns(table)
        found = found or _guess_model_columns(table)
        if meaning == "crew":
            found = _by_crew_size(table, found)
    if not found:
        raise table.refusal("there is no time column", "task=NAME,time=NAME,predecessors=NAME")
    if len(found) > 1 and meaning == "one":
        rivals = listing(f"'{table.names[column]}'" for column in found)
        takers = [name for name, kind in PROBLEMS.items() if kind.layout.time_columns != "one"]
        fix = f"time=NAME, or use them all with --problem {' or '.join(reversed(takers))}"
        raise table.refusal(f"{rivals} could each be the time column", fix)
    return found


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
    return not all(_resolves(TaskNames([]), cell) for cell in references)


def _fits(labels: list[str], references: list[Cell]) -> bool:
    nobody = TaskNames([])
    names = TaskNames([label for label in labels if label])
    real = [cell for cell in references if not _resolves(nobody, cell)][:_SAMPLE]
    return 2 * sum(_resolves(names, cell) for cell in real) > len(real) or not real


def _resolves(names: TaskNames, cell: Cell) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            names.listed(cell)
    except InputError:
        return False
    return True


def task_rows(
    table: Table, task: int, time: int, links: list[int], references: list[Cell]
) -> list[Row]:
    """Return the rows without totals, other summaries, and remarks below the table."""
    rows = list(table.rows)
    while len(rows) > 1 and _is_remark(rows[-1], rows[-2]):
        _warn(f"row {rows.pop().number} is read as a remark, not as a task")
    mentioned = "\n".join(map(cell_text, references))
    nobody = TaskNames([])

    def is_linked(row: Row, label: str) -> bool:
        return bool(label and label in mentioned) or not all(
            _resolves(nobody, row.at(k)) for k in links
        )

    tasks = []
    totals = []
    for row in rows:
        label = cell_text(row.at(task))
        texts = [label] if label else list(map(cell_text, row.cells))
        is_total = any(map(TOTAL.fullmatch, texts)) or (not label and row is rows[-1])
        is_summary = any(map(SUMMARY.fullmatch, texts))
        if not (is_total or is_summary) or is_linked(row, label):
            tasks.append(row)
        elif is_summary:
            _warn(f"row {row.number} ('{next(filter(None, texts))}') is not read as a task")
        else:
            totals.append(row)
    for row in totals:
        if not _sums_up(table, [*tasks, row], time):
            raise InputError(
                f"row {row.number} looks like a total, but its time is not the sum of the "
                "tasks'; correct or delete the row, or give the task another name"
            )
    if len(tasks) > 3 and not totals and _could_be_a_total(table, tasks, task, time, links):
        last = tasks[-1]
        _warn(
            f"row {last.number} ('{last.at(task)}') is read as a task; delete it if it is a total"
        )
    return tasks


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _could_be_a_total(
    table: Table, rows: list[Row], task: int, time: int, links: list[int]
) -> bool:
    """Catch a total in a language that we do not know."""
    last = rows[-1]
    unlinked = all(_resolves(TaskNames([]), last.at(column)) for column in links)
    is_word = not re.search(r"\d", cell_text(last.at(task)))
    return unlinked and is_word and last.at(time) != "" and _sums_up(table, rows, time)


def _is_remark(row: Row, above: Row) -> bool:
    filled = list({cell for cell in row.cells if cell != ""})
    set_apart = row.number > above.number + 1 or TOTAL.fullmatch(str(above.cells[0]))
    return len(filled) == 1 and bool(set_apart) and " " in str(filled[0])


def _sums_up(table: Table, rows: list[Row], time: int) -> bool:
    if rows[-1].at(time) == "" or TOTAL.fullmatch(str(rows[-1].at(time))):
        return True
    *times, total = table.numbers(time, rows)
    return isclose(sum(value or 0 for value in times), total or 0, rel_tol=0.005)
