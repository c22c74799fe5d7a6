"""Task tables as data in the JSON line format: tasks, and perhaps arcs and workers beside them."""

import re
import warnings
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from workbench.errors import InputError, InputWarning, listing, refuse_unknown
from workbench.files.exports import unguard
from workbench.files.sheets.grid import Row, cell_text
from workbench.files.sheets.units import converted
from workbench.files.task_tables.columns import ROLES, Choices, Table, refuse_absent_choices
from workbench.files.task_tables.headers import model_name
from workbench.files.task_tables.precedence import Precedence
from workbench.files.task_tables.references import TaskNames
from workbench.files.task_tables.rows import TIME_ROLES, task_column, time_columns
from workbench.files.task_tables.settings import take_settings
from workbench.files.task_tables.shapes import is_number, unknown_layout
from workbench.files.task_tables.totals import task_rows
from workbench.files.task_tables.unused_rows import used_rows
from workbench.files.task_tables.workers import is_worker_table, read_workers
from workbench.lines import Line
from workbench.lines.graph import MAX_TASKS, refuse_oversize
from workbench.problems import implied_problem, stated_problem

#: Rows beyond the tasks that a table may have, for totals and remarks.
_SPARE_ROWS = 20
_A_SETTING = re.compile(r"(?i)\b(cycle|takt|demand|stations)\b\D{0,20}\d")


class Parsed(NamedTuple):
    kind: type[Line]
    data: dict[str, Any]
    #: The header that was used for each role.
    headers: dict[str, str]
    unit: str | None = None


class _Tasks(NamedTuple):
    """The rows of the main table by task id, and the columns that were found for each role."""

    table: Table
    rows: dict[str, Row]
    columns: dict[str, list[int]]


def parse_tables(
    tables: list[Table],
    arcs: list[Table],
    kind: type[Line] | None,
    sheet: str | None,
    sign: str | None = None,
) -> Parsed:
    """Read a line of this kind, or of the kind that the tables or a `sign` in the options imply.

    `arcs` are the sheets of --arcs.
    """
    if not tables:
        raise InputError("the workbook is empty")
    main = _main_table(tables, sheet)
    if not main.has_header and not main.is_chosen("time"):
        raise _without_a_header(main, arcs, kind)
    refuse_absent_choices(main.choices, tables + arcs)
    others = [table for table in tables if table is not main and not _has_times(table)]
    with main.named_in_errors():
        data = take_settings(main, kind)
    stated = data.pop("problem", None)
    kind = kind or (stated_problem(stated) if stated else _implied_kind(main, others, sign))
    main.choices.own_roles = [role for role in own_roles(kind) if role not in ROLES]
    staff = list(filter(is_worker_table, others))
    precedence = Precedence(main, arcs, [table for table in others if table not in staff])

    with main.named_in_errors():
        tasks = _find_tasks(main, kind, precedence)
        records, unit = _records(tasks, kind)
    for first, second in precedence.arcs(tasks.rows):
        records[second]["predecessors"].append(first)
    data["tasks"] = list(records.values())
    if kind.layout.time_columns == "model" and "models" in kind.line_fields:
        data.setdefault("models", [model_name(main.names[k]) for k in tasks.columns["time"]])
    unread = precedence.unread
    if not kind.layout.worker_table:
        unread += staff
    elif kind.layout.worker_table not in data:
        data[kind.layout.worker_table] = read_workers(staff, TaskNames(list(records)), kind.problem)
    if unread and sheet is None:
        _warn(
            f"not read, as it holds no tasks or arcs: {listing(repr(t.sheet.name) for t in unread)}"
        )
    headers = {role: listing(main.names[k] for k in ks) for role, ks in tasks.columns.items() if ks}
    return Parsed(kind, data, headers | precedence.sources, unit)


def _without_a_header(main: Table, arcs: list[Table], kind: type[Line] | None) -> InputError:
    """Advise the positions only if the table can be read with them."""
    width = len(main.names)
    numeric = [k for k in range(1, width) if all(is_number(row.at(k)) for row in main.rows)]
    for time, lists in product(numeric, ("all", "last", "none")):
        after = list(map(str, range(time + 2, width + 1)))
        predecessors = {"all": "+".join(after), "last": "".join(after[-1:])}.get(lists) or "none"
        advice = f"task=1,time={time + 1}" + ("" if arcs else f",predecessors={predecessors}")
        trial = Table(main.sheet._replace(rows=main.rows), Choices(advice), main.decimal)
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            parse_tables([trial], arcs, kind, None)
            return InputError(
                f"the table has no header; name its columns by position, as in --columns {advice}"
            )
    return unknown_layout("it has no header, and no task with its time in each row")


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


def _implied_kind(main: Table, others: list[Table], sign: str | None) -> type[Line]:
    if sign:
        return implied_problem(sign)
    if any(map(is_worker_table, others)):
        return implied_problem("worker table")
    if len(main.columns("model")) > 1 and not main.columns("time"):
        return implied_problem("model columns")
    return implied_problem(None)


def _find_tasks(main: Table, kind: type[Line], precedence: Precedence) -> _Tasks:
    if len(main.rows) > MAX_TASKS + _SPARE_ROWS:
        refuse_oversize(len(main.rows))
    links = [column for columns in precedence.links.values() for column in columns]
    times = time_columns(main, kind.layout.time_columns)
    task = task_column(main, precedence.references)
    main.rows = used_rows(main, task, times, links)
    main.check_widths(links)
    for row in main.above:
        if any(is_number(cell) or _A_SETTING.search(cell_text(cell)) for cell in row.cells):
            _warn(f"row {row.number} stands above the header, and is not read")
    rows = task_rows(main, task, times[0], links, precedence.references)
    columns = {"task": [task], "time": times, **precedence.links}
    columns |= {role: [main.one(role)] for role in own_roles(kind) if main.columns(role)}
    if kind._takes_sd() and _holds_numbers(main.columns("sd"), rows):
        columns["sd"] = main.columns("sd")
    return _Tasks(main, _by_id(rows, task), columns)


def _holds_numbers(columns: list[int], rows: list[Row]) -> bool:
    if len(columns) > 1:
        _warn("several columns could each be the sd, so none is read; give --columns sd=NAME")
    return len(columns) == 1 and any(is_number(row.at(columns[0])) for row in rows)


def _by_id(rows: list[Row], column: int) -> dict[str, Row]:
    ids = [unguard(cell_text(row.at(column))) for row in rows]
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


def _records(tasks: _Tasks, kind: type[Line]) -> tuple[dict[str, dict[str, Any]], str | None]:
    """Return each task's JSON object, as yet without predecessors, and the unit of the times."""
    rows = list(tasks.rows.values())
    meaning = kind.layout.time_columns
    unit = tasks.table.times(tasks.columns["time"][0], rows)[1]
    by_column = [_times_in(unit, tasks.table, column, rows) for column in tasks.columns["time"]]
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
    for role in dict.fromkeys([*own_roles(kind), "sd"]):
        for column in tasks.columns.get(role, []):
            is_a_time = role == "reduction" or (role == "sd" and kind._takes_sd())
            cells = (
                _times_in(unit, tasks.table, column, rows)
                if is_a_time
                else _own_values(tasks.table, role, column, rows)
            )
            for record, value in zip(records.values(), cells, strict=True):
                record[role] = value
    return records, unit


def _times_in(unit: str | None, table: Table, column: int, rows: list[Row]) -> list[Any]:
    values, own = table.times(column, rows)
    return [value and converted(value, own, unit) for value in values] if own and unit else values


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _own_values(table: Table, role: str, column: int, rows: list[Row]) -> list[Any]:
    """A user's own field is text unless it holds a number."""
    texts = [cell_text(row.at(column)) for row in rows]
    if role in ROLES or any(re.fullmatch(r"-?[\d.,]+", text) for text in texts):
        return list(table.numbers(column, rows))
    return [text or None for text in texts]
