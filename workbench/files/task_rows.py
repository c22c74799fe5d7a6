"""Which rows of a task table are tasks, which column names them, and which hold their times."""

import re
import warnings
from math import isclose

from workbench.errors import InputError, InputWarning, listing
from workbench.files.columns import Table
from workbench.files.references import TaskNames
from workbench.files.sheets import Cell, Row, cell_text

TOTAL = re.compile(
    r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|totale|suma|итого|合计|σ|∑)\b.{0,25}"
)
TIME_ROLES = ("time", "model", "crew", "some time")
_SAMPLE = 200


def time_columns(table: Table, problem: str | None) -> list[int]:
    """Return the one time column, or one for each model or crew size."""
    if table.is_chosen("time"):
        found = table.columns("time")
    elif problem in ("mixed-model", "crowded"):
        by_role = [table.columns(role) for role in TIME_ROLES]
        found = by_role[1] if len(by_role[1]) > 1 else sorted(k for ks in by_role for k in ks)
        found = found or _guess_model_columns(table)
        counts = [re.findall(r"\d+", table.names[column]) for column in found]
        if problem == "crowded" and all(len(digits) == 1 for digits in counts):
            found = [k for _, k in sorted(zip((int(d[0]) for d in counts), found, strict=True))]
    else:
        found = table.columns("time") or sorted(k for r in TIME_ROLES for k in table.columns(r))
        if len(found) == 1 and not table.columns("time"):
            message = f"the task times are taken from the column '{table.names[found[0]]}'"
            warnings.warn(message, InputWarning, stacklevel=2)
    if problem in ("mixed-model", "crowded") and found:
        return found
    if len(found) > 1:
        rivals = listing(f"'{table.names[column]}'" for column in found)
        fix = "time=NAME, or use them all with --problem mixed-model or crowded"
        raise table.refusal(f"{rivals} could each be the time column", fix)
    if not found:
        raise table.refusal("there is no time column", "task=NAME,time=NAME,predecessors=NAME")
    return found


def _guess_model_columns(table: Table) -> list[int]:
    found = []
    for column in table.columns(None):
        try:
            found += [column] * any(table.numbers(column, table.rows))
        except InputError:
            continue
    if found:
        names = listing(f"'{table.names[column]}'" for column in found)
        message = f"the times are taken from {names}; to change that, give --columns time=A+B"
        warnings.warn(message, InputWarning, stacklevel=2)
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
    nobody, names = TaskNames([]), TaskNames([label for label in labels if label])
    real = [cell for cell in references if not _resolves(nobody, cell)][:_SAMPLE]
    return 2 * sum(_resolves(names, cell) for cell in real) > len(real) or not real


def _resolves(names: TaskNames, cell: Cell) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            names.listed(cell)
    except InputError:
        return False
    return True


def task_rows(table: Table, task: int, time: int, links: list[int]) -> list[Row]:
    """Return the rows without a closing total and without remarks below the table."""
    rows = list(table.rows)
    while len(rows) > 1 and _is_remark(rows[-1], rows[-2]):
        message = f"row {rows.pop().number} is read as a remark, not as a task"
        warnings.warn(message, InputWarning, stacklevel=2)
    if len(rows) > 1 and all(_resolves(TaskNames([]), rows[-1].at(column)) for column in links):
        last, label = rows[-1], cell_text(rows[-1].at(task))
        if not label or TOTAL.fullmatch(label):
            named = any(TOTAL.fullmatch(str(cell)) for cell in last.cells)
            if _sums_up(table, rows, time, blank_counts=named):
                return rows[:-1]
            if named:
                raise InputError(
                    f"row {last.number} looks like a total, but its time is not the sum of the "
                    "tasks'; correct or delete the row, or rename the task"
                )
        elif len(rows) > 3 and not re.search(r"\d", label) and _sums_up(table, rows, time, False):
            message = f"row {last.number} ('{label}') is read as a task; delete it if it is a total"
            warnings.warn(message, InputWarning, stacklevel=2)
    return rows


def _is_remark(row: Row, above: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    set_apart = row.number > above.number + 1 or TOTAL.fullmatch(str(above.cells[0]))
    return len(filled) == 1 and bool(set_apart) and " " in str(filled[0])


def _sums_up(table: Table, rows: list[Row], time: int, blank_counts: bool) -> bool:
    if rows[-1].at(time) == "" or TOTAL.fullmatch(str(rows[-1].at(time))):
        return blank_counts
    *times, total = table.numbers(time, rows)
    return isclose(sum(value or 0 for value in times), total or 0, rel_tol=0.005)
