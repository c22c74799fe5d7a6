"""Task tables as data in the JSON line format: tasks, and perhaps arcs and workers beside them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from workbench.errors import InputError, InputWarning, listing, refuse_unknown
from workbench.files.columns import Table, refuse_absent_choices
from workbench.files.headers import model_name
from workbench.files.references import TaskNames
from workbench.files.sheets import Cell, Row, cell_text
from workbench.files.task_rows import TIME_ROLES, task_column, task_rows, time_columns
from workbench.lines.graph import MAX_ARCS, MAX_TASKS, refuse_oversize
from workbench.lines.quantities import Number

Arc = tuple[str, str]
_EXTRA_COLUMN = {"multi-manned": "wage", "skilled": "reduction"}
_ARC_ROLES = (
    ("from", "to"),
    ("predecessors", "successors"),
    ("predecessors", "task"),
    ("task", "successors"),
)


def parse_tables(
    tables: list[Table], problem: str | None, sheet: str | None
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the line's data, and the header that was used for each role."""
    if not tables:
        raise InputError("the workbook is empty")
    refuse_absent_choices(tables[0].choices, tables)
    main = _main_table(tables, sheet)
    others = [table for table in tables if table is not main and not _has_times(table)]
    staff = [table for table in others if table.columns("skills") and table.columns("salary")]
    if problem is None:
        by_model = len(main.columns("model")) > 1 and not main.columns("time")
        problem = "skilled" if staff else "mixed-model" if by_model else None
    links = {role: main.columns(role) for role in ("predecessors", "successors")}
    arc_table = None if any(links.values()) else _arc_table(others)
    references = [row.at(k) for ks in links.values() for k in ks for row in main.rows]
    if arc_table:
        references = [row.at(k) for k in _arc_columns(arc_table) for row in arc_table.rows]
    with _within(main):
        if len(main.rows) > MAX_TASKS + 20:
            refuse_oversize(len(main.rows))
        times, task = time_columns(main, problem), task_column(main, references)
        if not (any(links.values()) or arc_table or main.choices.no_precedence):
            fix = "predecessors=NAME (predecessors=none if there is no precedence), or give --arcs"
            raise main.refusal("there is no column of predecessors or successors", fix)
        main.check_widths([k for ks in links.values() for k in ks])
        rows = task_rows(main, task, times[0], [k for ks in links.values() for k in ks], references)
        ids = _ids(rows, task)
        data: dict[str, Any] = {"problem": problem} if problem else {}
        data["tasks"] = _tasks(main, rows, ids, times, problem)
        if problem == "mixed-model":
            data["models"] = [model_name(main.names[column]) for column in times]
        used = {"task": [task], "time": times, **links}
        if (role := _EXTRA_COLUMN.get(problem or "")) and main.columns(role):
            used[role] = [main.one(role)]
            values = main.numbers(used[role][0], rows)
            for record, value in zip(data["tasks"], values, strict=True):
                record[role] = value
        names = TaskNames(ids)
        arcs = _linked_arcs(main, rows, ids, names, links)
    headers = {role: listing(main.names[k] for k in ks) for role, ks in used.items() if ks}
    if arc_table:
        with _within(arc_table):
            arcs = _listed_arcs(arc_table, names)
        headers["arcs"] = " -> ".join(arc_table.names[k] for k in _arc_columns(arc_table))
    by_id = {record["id"]: record for record in data["tasks"]}
    for first, second in arcs:
        by_id[second]["predecessors"].append(first)
    if problem == "skilled":
        data["workers"] = _workers(staff, names)
    return data, headers


@contextmanager
def _within(table: Table) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not table.sheet.name:
            raise
        raise InputError(f"in '{table.sheet.name}', {error}") from None


def _has_times(table: Table) -> bool:
    return any(table.columns(role) for role in TIME_ROLES)


def _main_table(tables: list[Table], sheet: str | None) -> Table:
    names = [table.sheet.name for table in tables]
    if sheet is not None:
        refuse_unknown("sheet", [sheet], filter(None, names))
        return tables[names.index(sheet)]
    timed = [table for table in tables if _has_times(table)]
    timed = [table for table in timed if table.columns("task") or table.columns("label")] or timed
    if len(timed) > 1:
        rivals = listing(f"'{table.sheet.name}'" for table in timed)
        raise InputError(f"the sheets {rivals} could each hold the tasks; choose one with --sheet")
    return timed[0] if timed else max(tables, key=lambda table: len(table.names))


def _ids(rows: list[Row], column: int) -> list[str]:
    ids = [cell_text(row.at(column)) for row in rows]
    if all(re.fullmatch(r"\d+([.,]0+)?|.*[^\d.,].*", name) for name in ids):
        ids = [re.sub(r"^(\d+)[.,]0+$", r"\1", name) for name in ids]
    seen: dict[str, int] = {}
    for name, row in zip(ids, rows, strict=True):
        if not name:
            raise InputError(f"row {row.number} has no task name; name the task or delete the row")
        if name in seen:
            raise InputError(
                f"duplicate task {listing([name])} in rows {seen[name]} and {row.number}; "
                "give each task one row"
            )
        seen[name] = row.number
    return ids


def _tasks(
    table: Table, rows: list[Row], ids: list[str], columns: list[int], problem: str | None
) -> list[dict[str, Any]]:
    several = problem == "mixed-model" or (problem == "crowded" and len(columns) > 1)
    by_row = zip(*(table.numbers(column, rows) for column in columns), strict=True)
    tasks = []
    for name, row, values in zip(ids, rows, by_row, strict=True):
        where = f"row {row.number}: task {listing([name])}"
        # A model may lack a task, but some model must have it.
        if (all if problem == "mixed-model" else any)(value is None for value in values):
            raise InputError(f"{where} has no time; enter one, or 0")
        times: list[Number] = [value or 0 for value in values]
        if min(times) < 0:
            raise InputError(f"{where} has a negative time ({min(times)})")
        timing = {"times": times} if several else {"time": times[0]}
        tasks.append({"id": name, **timing, "predecessors": []})
    return tasks


def _listed(table: Table, row: Row, column: int, names: TaskNames, owner: str | None) -> list[str]:
    cell: Cell = row.at(column)
    try:
        return names.listed(cell, owner)
    except InputError as error:
        whose = f" of task {owner}" if owner else ""
        raise InputError(f"row {row.number}, '{table.names[column]}'{whose}: {error}") from None


def _linked_arcs(
    table: Table, rows: list[Row], ids: list[str], names: TaskNames, links: dict[str, list[int]]
) -> list[Arc]:
    arcs: dict[str, list[Arc]] = {role: [] for role in links}
    for role, columns in links.items():
        for name, row in zip(ids, rows, strict=True):
            for other in (o for k in columns for o in _listed(table, row, k, names, name)):
                arcs[role].append((other, name) if role == "predecessors" else (name, other))
            refuse_oversize(0, len(arcs[role]))
    if all(links.values()) and set(arcs["predecessors"]) != set(arcs["successors"]):
        message = "the predecessor and successor columns disagree; the arcs of both are used"
        warnings.warn(message, InputWarning, stacklevel=2)
    return arcs["predecessors"] + arcs["successors"]


def _arc_columns(table: Table) -> list[int]:
    for roles in _ARC_ROLES:
        if all(len(table.columns(role)) == 1 for role in roles):
            return [table.one(role) for role in roles]
    return []


def _arc_table(tables: list[Table]) -> Table | None:
    found = [table for table in tables if _arc_columns(table)]
    if len(found) > 1:
        rivals = listing(f"'{table.sheet.name}'" for table in found)
        raise InputError(f"{rivals} could each hold the arcs; keep one of them")
    if not found and (pairs := [table for table in tables if len(table.names) == 2]):
        with _within(pairs[0]):
            raise pairs[0].refusal("the arcs' direction is unclear", "from=NAME,to=NAME")
    return found[0] if found else None


def _listed_arcs(table: Table, names: TaskNames) -> list[Arc]:
    columns, arcs = _arc_columns(table), list[Arc]()
    table.check_widths(columns)
    for row in table.rows:
        firsts, seconds = (_listed(table, row, column, names, None) for column in columns)
        if len(arcs) + len(firsts) * len(seconds) > MAX_ARCS:
            refuse_oversize(0, MAX_ARCS + 1)
        arcs += [(first, second) for first in firsts for second in seconds]
    return arcs


def _workers(tables: list[Table], names: TaskNames) -> list[dict[str, Any]]:
    if len(tables) != 1:
        raise InputError(
            "a skilled line needs one table of workers, with the columns worker, salary and "
            "skills: a second sheet, or a file given with --workers"
        )
    table = tables[0]
    with _within(table):
        table.check_widths(table.columns("skills"))
        named = table.columns("worker") or table.columns("task") or table.columns("label")
        worker, skills = table.one("worker", named), table.one("skills")
        salaries = table.numbers(table.one("salary"), table.rows)
        return [
            {
                "id": cell_text(row.at(worker)),
                "salary": salary,
                "skills": _listed(table, row, skills, names, None),
            }
            for row, salary in zip(table.rows, salaries, strict=True)
        ]
