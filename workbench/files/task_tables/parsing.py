"""Task tables as data in the JSON line format: tasks, and perhaps arcs and workers beside them."""

import re
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, refuse_unknown
from workbench.files.sheets.grid import Row, cell_text
from workbench.files.task_tables.arcs import (
    Links,
    arc_columns,
    find_arc_table,
    linked_arcs,
    tabled_arcs,
)
from workbench.files.task_tables.columns import ROLES, Table, refuse_absent_choices
from workbench.files.task_tables.headers import model_name
from workbench.files.task_tables.references import TaskNames
from workbench.files.task_tables.rows import TIME_ROLES, task_column, task_rows, time_columns
from workbench.files.task_tables.workers import is_worker_table, read_workers
from workbench.lines import Line
from workbench.lines.graph import MAX_TASKS, refuse_oversize
from workbench.problems import implied_problem

#: Rows beyond the tasks that a table may have, for totals and remarks.
_SPARE_ROWS = 20


class Parsed(NamedTuple):
    kind: type[Line]
    data: dict[str, Any]
    #: The header that was used for each role.
    headers: dict[str, str]


class _Tasks(NamedTuple):
    """The rows of the main table by task id, and the columns that were found for each role."""

    table: Table
    rows: dict[str, Row]
    columns: dict[str, list[int]]


def parse_tables(tables: list[Table], kind: type[Line] | None, sheet: str | None) -> Parsed:
    """Read a line of this kind, or of the kind that the tables imply."""
    if not tables:
        raise InputError("the workbook is empty")
    refuse_absent_choices(tables[0].choices, tables)
    main = _main_table(tables, sheet)
    others = [table for table in tables if table is not main and not _has_times(table)]
    kind = kind or _implied_kind(main, others)
    links = {role: main.columns(role) for role in ("predecessors", "successors")}
    arc_table = None if any(links.values()) else find_arc_table(others)

    with main.named_in_errors():
        tasks = _find_tasks(main, kind, links, arc_table)
        records = _records(tasks, kind)
        names = TaskNames(list(tasks.rows))
        arcs = linked_arcs(main, tasks.rows, names, links)
    headers = {
        role: listing(main.names[column] for column in columns)
        for role, columns in tasks.columns.items()
        if columns
    }
    if arc_table:
        with arc_table.named_in_errors():
            arcs = tabled_arcs(arc_table, names)
        headers["arcs"] = " -> ".join(arc_table.names[k] for k in arc_columns(arc_table))
    for first, second in arcs:
        records[second]["predecessors"].append(first)

    data: dict[str, Any] = {"tasks": list(records.values())}
    if kind.layout.time_columns == "model" and "models" in kind.line_fields:
        data["models"] = [model_name(main.names[column]) for column in tasks.columns["time"]]
    if kind.layout.worker_table:
        data[kind.layout.worker_table] = read_workers(others, names, kind.problem)
    return Parsed(kind, data, headers)


def own_roles(kind: type[Line] | None) -> list[str]:
    """Return the task fields of a problem that are columns beside its times."""
    return [key for key in kind.task_fields if key not in ("time", "times")] if kind else []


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


def _implied_kind(main: Table, others: list[Table]) -> type[Line]:
    if any(map(is_worker_table, others)):
        return implied_problem("worker table")
    if len(main.columns("model")) > 1 and not main.columns("time"):
        return implied_problem("model columns")
    return implied_problem(None)


def _find_tasks(main: Table, kind: type[Line], links: Links, arc_table: Table | None) -> _Tasks:
    if len(main.rows) > MAX_TASKS + _SPARE_ROWS:
        refuse_oversize(len(main.rows))
    link_columns = [column for columns in links.values() for column in columns]
    references = [row.at(column) for column in link_columns for row in main.rows]
    if arc_table:
        references = [row.at(k) for k in arc_columns(arc_table) for row in arc_table.rows]
    times = time_columns(main, kind.layout.time_columns)
    task = task_column(main, references)
    if not (link_columns or arc_table or main.choices.no_precedence):
        fix = "predecessors=NAME (predecessors=none if there is no precedence), or give --arcs"
        raise main.refusal("there is no column of predecessors or successors", fix)
    main.check_widths(link_columns)
    rows = task_rows(main, task, times[0], link_columns, references)
    columns = {"task": [task], "time": times, **links}
    columns |= {role: [main.one(role)] for role in own_roles(kind) if main.columns(role)}
    return _Tasks(main, _by_id(rows, task), columns)


def _by_id(rows: list[Row], column: int) -> dict[str, Row]:
    ids = [cell_text(row.at(column)) for row in rows]
    # A spreadsheet writes task 7 as 7.0, but beside a task 7.1 that is a name of its own.
    if all(re.fullmatch(r"\d+([.,]0+)?|.*[^\d.,].*", name) for name in ids):
        ids = [re.sub(r"^(\d+)[.,]0+$", r"\1", name) for name in ids]
    by_id: dict[str, Row] = {}
    for name, row in zip(ids, rows, strict=True):
        if not name:
            raise InputError(f"row {row.number} has no task name; name the task or delete the row")
        if name in by_id:
            raise InputError(
                f"duplicate task {listing([name])} in rows {by_id[name].number} and {row.number}; "
                "give each task one row"
            )
        by_id[name] = row
    return by_id


def _records(tasks: _Tasks, kind: type[Line]) -> dict[str, dict[str, Any]]:
    """Return each task's JSON object, as yet without predecessors."""
    rows = list(tasks.rows.values())
    meaning = kind.layout.time_columns
    by_column = [tasks.table.numbers(column, rows) for column in tasks.columns["time"]]
    is_a_list = meaning == "model" or len(by_column) > 1
    records = {}
    for (name, row), values in zip(tasks.rows.items(), zip(*by_column, strict=True), strict=True):
        where = f"row {row.number}: task {listing([name])}"
        # A model may lack a task, but some model must have it.
        lacking = values.count(None)
        if lacking == len(values) or (lacking and meaning != "model"):
            raise InputError(f"{where} has no time; enter one, or 0")
        times = [value or 0 for value in values]
        if min(times) < 0:
            raise InputError(f"{where} has a negative time ({min(times)})")
        timing = {"times": times} if is_a_list else {"time": times[0]}
        records[name] = {"id": name, **timing, "predecessors": []}
    for role in own_roles(kind):
        for column in tasks.columns.get(role, []):
            cells = _own_values(tasks.table, role, column, rows)
            for record, value in zip(records.values(), cells, strict=True):
                record[role] = value
    return records


def _own_values(table: Table, role: str, column: int, rows: list[Row]) -> list[Any]:
    """A user's own field is text unless it holds a number."""
    texts = [cell_text(row.at(column)) for row in rows]
    if role in ROLES or any(re.fullmatch(r"-?[\d.,]+", text) for text in texts):
        return list(table.numbers(column, rows))
    return [text or None for text in texts]
