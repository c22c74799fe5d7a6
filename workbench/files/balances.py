"""A balance from a file or a DataFrame: a student's table of tasks and stations, or our export."""

import re
import warnings
from pathlib import Path
from typing import Any

from workbench.errors import InputError, InputWarning, naming
from workbench.files.exports import unguard
from workbench.files.reading import is_json, parse_json
from workbench.files.sheets.grid import (
    Cell,
    Sheet,
    cell_text,
    frame_sheet,
    header_position,
    is_workbook,
    read_sheets,
    refuse_overflow,
)
from workbench.files.sheets.languages import in_english
from workbench.files.sheets.numbers import column_numbers
from workbench.files.sheets.text import decode, read_bytes
from workbench.files.task_tables.references import TaskNames
from workbench.files.task_tables.totals import TOTAL
from workbench.lines import Balance, Line, as_balance

_HEADERS = {
    "task": re.compile(
        r"(assigned )?(task|operation|element|activity)s?( (id|no|name|assigned))?|id"
    ),
    "station": re.compile(r"(work ?)?stations?( (id|no|number))?|ws"),
}
_EXAMPLE = "Task,Station\nA,1\nB,1\nC,2"


def read_balance(line: Line, answer: Any) -> Balance:
    """Take a path, a DataFrame, or anything that `check` takes."""
    if hasattr(answer, "itertuples"):
        return as_balance(line, _records(line, frame_sheet(answer)))
    if not isinstance(answer, str | Path):
        return as_balance(line, answer)
    with naming(answer):
        content = read_bytes(Path(answer).expanduser())
        if not is_workbook(content) and is_json(decode(content, quiet=True)):
            return as_balance(line, parse_json(decode(content)))
        sheets = read_sheets(content, _is_header)
        if not sheets:
            raise InputError("the workbook is empty")
        best = max(
            sheets,
            key=lambda sheet: _count_headers(sheet.rows[header_position(sheet, _is_header)].cells),
        )
        return as_balance(line, _records(line, best))


def _field_of(header: str) -> str:
    text = in_english(header)
    return next((field for field, pattern in _HEADERS.items() if pattern.fullmatch(text)), text)


def _is_header(text: str) -> bool:
    return _field_of(text) in _HEADERS


def _count_headers(cells: list[Cell]) -> int:
    return sum(_is_header(cell_text(cell)) for cell in cells)


def _records(line: Line, sheet: Sheet) -> list[dict[str, Any]]:
    """A row may list several tasks. Where the stations come first, an empty one is that above."""
    position = header_position(sheet, _is_header)
    header = sheet.rows[position]
    fields = [_field_of(cell_text(cell)) for cell in header.cells]
    if fields.count("task") != 1 or fields.count("station") != 1:
        raise InputError(
            f"a balance needs one column of tasks and one of stations, like this:\n{_EXAMPLE}"
        )
    rows = [row for row in sheet.rows[position + 1 :] if row.cells != header.cells]
    columns = {name: fields.index(name) for name in line.assignment._fields if name in fields}
    starts = (
        column_numbers(rows, columns["start"], "start", sheet.delimiter)
        if "start" in columns
        else []
    )
    names = TaskNames(line.graph.ids)
    records = []
    station = ""
    for place, row in enumerate(rows):
        refuse_overflow(row, header, sheet)
        record: dict[str, Any] = {
            name: unguard(cell_text(row.at(k))) for name, k in columns.items()
        }
        is_a_total = any(TOTAL.fullmatch(record[name]) for name in _HEADERS)
        if is_a_total and not names.find(record["task"]):
            warnings.warn(f"row {row.number} is read as a total", InputWarning, stacklevel=2)
            continue
        if record["station"] or columns["task"] < columns["station"]:
            station = record["station"]
        if not station:
            continue
        record["station"] = station
        if starts:
            record["start"] = starts[place]
        if "helper" in record:
            record["helper"] = record["helper"].lower() in ("true", "yes", "1", "x")
        if record.get("worker", "").isdigit() and not line.layout.worker_table:
            record["worker"] = int(record["worker"])
        given = {name: value for name, value in record.items() if value not in ("", None)}
        records += [given | {"task": task} for task in _tasks_in(record["task"], names)]
    return records


def _tasks_in(text: str, names: TaskNames) -> list[str]:
    """A name that is no task stays, for the checker to report."""
    try:
        return names.listed(text)
    except InputError:
        return [names.find(part.strip()) or part.strip() for part in re.split("[,;]", text)]
