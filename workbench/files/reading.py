"""`read`: any supported source as a checked line. Formats are told by content."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, naming, refuse_unknown
from workbench.files.benchmark_formats import is_alb, is_in2, parse_alb, parse_in2
from workbench.files.columns import Choices, Table
from workbench.files.datasets import locate
from workbench.files.sheets import Sheet, frame_sheet, is_workbook, read_sheets
from workbench.files.task_table import parse_tables
from workbench.files.text import decode, read_bytes
from workbench.lines import Line, line_from_data
from workbench.lines.quantities import amount, whole_number
from workbench.lines.schema import LINE_FIELDS, line_kind, task_records
from workbench.recipes import CONVENTIONS, adapt

_LINE_OPTIONS = (*LINE_FIELDS, *CONVENTIONS, "demand", "available_time", "seed")
READ_OPTIONS = (*_LINE_OPTIONS, "columns", "sheet", "encoding", "decimal")
_MOST_DERIVED_CREW = 100


class Reading(NamedTuple):
    """A line, with what was understood on the way to it."""

    line: Line
    format: str
    columns: dict[str, str]


def read(source: Any, problem: str | None = None, **options: Any) -> Line:
    """Read a line.

    Parameters
    ----------
    source
        A file (JSON, `.alb`, `.IN2`, CSV, TSV or XLSX), the name of a benchmark graph, a
        DataFrame, or a dict in the JSON line format.
    problem
        The kind of line, where the source does not say; by default `simple`.
    **options
        Fields of the line (`cycle_time`, `stations`, `max_workers`, `station_cost`, ...), which
        replace the source's. `demand` and `available_time` together give a cycle time.
        For tables: `columns`, `sheet`, `encoding`, `decimal`, and `arcs` and `workers` for tables
        in other files. For benchmark graphs: `wages`, `crowding` and `seed`.
    """
    return understand(source, problem, **options).line


def understand(
    source: Any,
    problem: str | None = None,
    *,
    columns: Mapping[str, str | list[str]] | str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    arcs: Any = None,
    workers: Any = None,
    **fields: Any,
) -> Reading:
    """Read a line as `read` does, and say which format and columns were found."""
    fields = {key: value for key, value in fields.items() if value is not None}
    refuse_unknown("option", fields, READ_OPTIONS)
    refuse_unknown("decimal mark", [decimal or "."], [".", ","])
    if problem is not None:
        line_kind(problem)
    if isinstance(workers, list):
        fields["workers"], workers = workers, None
    path = locate(source) if isinstance(source, str | Path) else None
    with naming(path):
        content = read_bytes(path) if path else source
        kind, data = _structured(content, encoding)
        used: dict[str, str] = {}
        if problem is None and "max_workers" in fields and "problem" not in data:
            problem = "multi-manned"
        if not data:
            choices = Choices(columns)
            sheets = _sheets(content, choices, encoding)
            for extra in (arcs, workers):
                sheets += _extra_sheets(extra, choices, encoding)
            tables = [Table(page, choices, decimal) for page in sheets]
            data, used = parse_tables(tables, problem, sheet)
        data = {"name": path.stem if path else "", **data}
        return Reading(_complete(data, problem, fields, kind in ("alb", "IN2")), kind, used)


def _structured(content: Any, encoding: str | None) -> tuple[str, dict[str, Any]]:
    """Return the format, and the data unless it is a table."""
    if isinstance(content, Mapping):
        return "JSON", {"tasks": None, **content}
    if not isinstance(content, bytes) or is_workbook(content):
        return "table", {}
    text = decode(content, encoding, quiet=True)
    if re.match(r"\s*(\{|\[\s*[{\[\]])", text) or re.search(r'"tasks"\s?:', text):
        return "JSON", {"tasks": None, **_parse_json(decode(content, encoding))}
    if is_alb(text):
        return "alb", parse_alb(text)
    return ("IN2", parse_in2(text)) if is_in2(text) else ("table", {})


def _parse_json(text: str) -> dict[str, Any]:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            ((twice, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"the key '{twice}' appears twice in one object")
        return merged

    try:
        data = json.loads(text, object_pairs_hook=once)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError('a JSON line is one object, with its tasks under "tasks"')
    return data


def _sheets(content: Any, choices: Choices, encoding: str | None) -> list[Sheet]:
    if isinstance(content, bytes):
        return read_sheets(content, choices.is_header, encoding)
    if not hasattr(content, "itertuples"):
        raise InputError(f"a line cannot be read from a {type(content).__name__}")
    return [frame_sheet(content)]


def _extra_sheets(source: Any, choices: Choices, encoding: str | None) -> list[Sheet]:
    if not isinstance(source, str | Path):
        return [] if source is None else _sheets(source, choices, encoding)
    with naming(source):
        sheets = _sheets(read_bytes(Path(source)), choices, encoding)
    return [page._replace(name=page.name or Path(source).name) for page in sheets]


def _complete(
    data: dict[str, Any], problem: str | None, fields: dict[str, Any], classic: bool
) -> Line:
    """Apply the caller's fields, and the papers' conventions where only times are known."""
    tasks = task_records(data)
    conventions = {key: fields.pop(key) for key in (*CONVENTIONS, "seed") if key in fields}
    for key, valid in CONVENTIONS.items():
        refuse_unknown(f"value of {key}", [conventions.get(key, valid[0])], valid)
    if "demand" in fields or "available_time" in fields:
        if "cycle_time" in fields:
            raise InputError("give either a cycle time, or demand and available time")
        available = amount(fields.pop("available_time", None), "available_time")
        if not (demand := amount(fields.pop("demand", None), "demand")):
            raise InputError("demand must be above 0")
        fields["cycle_time"] = available / demand
    if "cycle_time" in fields or "stations" in fields:
        data = {key: value for key, value in data.items() if key not in ("cycle_time", "stations")}
    stated = data.get("problem", "simple")
    data = {**data, **fields, "problem": problem or stated}
    only_times = all(set(task) <= {"id", "time", "predecessors"} for task in tasks)
    wageless = data["problem"] == "multi-manned" and data.get("objective") != "time"
    if only_times and wageless and not (classic or "wages" in conventions):
        raise InputError(
            "a multi-manned line needs each task's wage: add them, or --set objective=time, or "
            "--set wages=reversed for the convention of the benchmarks"
        )
    derived = classic or conventions.keys() & CONVENTIONS or data.get("cycle_time") == "random"
    if only_times and derived:
        line_from_data(
            {"tasks": tasks}
        )  # The conventions compute with times, so check those first.
        if data.get("cycle_time") not in (None, "random"):
            amount(data["cycle_time"], "cycle_time")
        if data["problem"] == "crowded":
            whole_number(data.get("max_workers", 1), "max_workers", _MOST_DERIVED_CREW)
        data = adapt(data, **conventions)
    elif only_times and data["problem"] == "crowded":
        raise InputError(
            "a crowded line needs a time for each crew size: add them, or "
            "--set crowding=plus-one for the convention of the benchmarks"
        )
    return line_from_data(data)
