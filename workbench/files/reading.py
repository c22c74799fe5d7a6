"""`read`: any supported source as a checked line. Formats are told by content."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, naming, refuse_unknown
from workbench.files.benchmarks.datasets import locate
from workbench.files.benchmarks.formats import is_alb, is_in2, parse_alb, parse_in2
from workbench.files.completing import complete, completing_options
from workbench.files.sheets.grid import Sheet, frame_sheet, is_workbook, read_sheets
from workbench.files.sheets.text import decode, read_bytes
from workbench.files.task_tables.columns import Choices, Table
from workbench.files.task_tables.parsing import own_roles, parse_tables
from workbench.lines import Line
from workbench.problems import DEFAULT_PROBLEM, implied_problem, problem_named, stated_problem


class Reading(NamedTuple):
    """A line, with what was understood on the way to it."""

    line: Line
    format: str
    columns: dict[str, str]


def read_options(kind: type[Line] | None) -> list[str]:
    """Return the options of `read`, with the fields of this problem and of the built-in ones."""
    return [*completing_options(kind), "columns", "sheet", "encoding", "decimal"]


def read(source: Any, problem: str | type[Line] | None = None, **options: Any) -> Line:
    """Read a line.

    Parameters
    ----------
    source
        A file (JSON, `.alb`, `.IN2`, CSV, TSV or XLSX), the name of a benchmark graph, a
        DataFrame, or a dict in the JSON line format.
    problem
        The kind of line, where the source does not say; by default `simple`. Your own is its
        class, or "module:Class".
    **options
        Fields of the line (`cycle_time`, `stations`, `max_workers`, `station_cost`, ...), which
        replace the source's. `demand` and `available_time` together give a cycle time.
        For tables: `columns`, `sheet`, `encoding`, `decimal`, and `arcs` and `workers` for tables
        in other files. For benchmark graphs: `wages`, `crowding` and `seed`.
    """
    return understand(source, problem, **options).line


def understand(
    source: Any,
    problem: str | type[Line] | None = None,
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
    kind = None if problem is None else problem_named(problem)
    refuse_unknown("decimal mark", [decimal or "."], [".", ","])
    if isinstance(workers, list):
        fields["workers"] = workers
        workers = None
    path = locate(source) if isinstance(source, str | Path) else None
    with naming(path):
        content = read_bytes(path) if path else source
        form, data = _structured(content, encoding, kind)
        if kind is None and "problem" in data:
            kind = stated_problem(data["problem"])
    refuse_unknown("option", fields, read_options(kind))
    if kind is None and "max_workers" in fields:
        kind = implied_problem("max_workers")
    with naming(path):
        headers: dict[str, str] = {}
        if not data:
            choices = Choices(columns, own_roles(kind))
            sheets = _sheets(content, choices, encoding)
            for extra in (arcs, workers):
                sheets += _extra_sheets(extra, choices, encoding)
            tables = [Table(page, choices, decimal) for page in sheets]
            kind, data, headers = parse_tables(tables, kind, sheet)
        data = {"name": path.stem if path else "", **data}
        kind = kind or stated_problem(DEFAULT_PROBLEM)
        return Reading(complete(kind, data, fields, form in ("alb", "IN2")), form, headers)


def _structured(
    content: Any, encoding: str | None, kind: type[Line] | None
) -> tuple[str, dict[str, Any]]:
    """Return the format, and the data unless it is a table."""
    if isinstance(content, Mapping):
        return "JSON", {"tasks": None, **content}
    if not isinstance(content, bytes) or is_workbook(content):
        return "table", {}
    text = decode(content, encoding, quiet=True)
    if re.match(r"\s*(\{|\[\s*[{\[\]])", text) or re.search(r'"tasks"\s?:', text):
        return "JSON", {"tasks": None, **_parse_json(decode(content, encoding))}
    if is_alb(text):
        return "alb", parse_alb(text, kind.layout.alb_sections if kind else {})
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
