"""`read`: any supported source as a checked line. Formats are told by content."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from workbench.errors import InputError, InputWarning, naming, refuse_unknown
from workbench.files.benchmarks.datasets import locate
from workbench.files.benchmarks.formats import is_alb, is_in2, parse_alb, parse_in2
from workbench.files.completing import complete, completing_options
from workbench.files.own_format import OWN_FORMAT, own_data
from workbench.files.sheets.grid import Sheet, frame_sheet, is_workbook, read_sheets
from workbench.files.sheets.text import decode, read_bytes
from workbench.files.sheets.units import SECONDS
from workbench.files.task_tables.columns import Choices, Table
from workbench.files.task_tables.dot import dot_sheet, is_dot
from workbench.files.task_tables.other_json import is_ours, json_sheets
from workbench.files.task_tables.parsing import Parsed, own_roles, parse_tables
from workbench.files.task_tables.precedence import arcs_of_sheet
from workbench.files.task_tables.references import TaskNames
from workbench.files.task_tables.workers import read_workers
from workbench.lines import Line
from workbench.lines.schema import label, labels, task_records
from workbench.problems import implied_problem, problem_named, stated_problem

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | Path | bytes | Mapping[str, object] | pd.DataFrame"


class Reading(NamedTuple):
    """A line, with what was understood on the way to it."""

    line: Line
    format: str
    columns: dict[str, str]
    #: That of the task times, if the source states one.
    unit: str | None


def read_options(kind: type[Line] | None) -> list[str]:
    """Return the options of `read`, with the fields of this problem and of the built-in ones."""
    return [*completing_options(kind), "columns", "sheet", "encoding", "decimal"]


def read(source: Source, problem: str | type[Line] | None = None, **options: Any) -> Line:
    """Read a line.

    Parameters
    ----------
    source
        A file (JSON, `.alb`, `.IN2`, a text table or a workbook), the name of a benchmark graph, a
        DataFrame, or a dict in the JSON line format.
    problem
        The kind of line, where the source does not say; by default `simple`. Your own is its
        class, or "module:Class".
    **options
        Fields of the line (`cycle_time`, `stations`, `max_workers`, `station_cost`, ...), which
        replace the source's. `demand` and `available_time` together give a cycle time.
        A time such as "5min" is converted to the table's unit, which `time_unit` can state.
        For tables: `columns`, `sheet`, `encoding`, `decimal`, and `arcs` and `workers` for tables
        in other files. For benchmark graphs: `wages`, `crowding` and `seed`.

    Returns
    -------
    Line
        The line. What had to be interpreted gives an `InputWarning`.

    Examples
    --------
    >>> tasks = pd.DataFrame({"Task": ["A", "B"], "Time": [4, 3], "Predecessors": ["", "A"]})
    >>> wb.read(tasks, cycle_time=5)
    <simple line of 2 tasks, cycle time 5>
    """
    return understand(source, problem, **options).line


def understand(
    source: Source,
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
        form, data = _structured(content, encoding, kind, path)
        if kind is None and form == "JSON" and "problem" in data:
            kind = stated_problem(data["problem"])
    refuse_unknown("option", fields, read_options(kind))
    refuse_unknown("time_unit", [fields.get("time_unit", "s")], SECONDS)
    choices = Choices(columns, own_roles(kind))

    def tables(sheets: list[Sheet]) -> list[Table]:
        return [Table(page, choices, decimal, fields.get("time_unit")) for page in sheets]

    with naming(path):
        arc_tables = tables(_extra_sheets(arcs, choices, encoding))
        worker_tables = tables(_extra_sheets(workers, choices, encoding))
        sign = (
            "max_workers" if "max_workers" in fields else "worker table" if worker_tables else None
        )
        if form in ("table", "other JSON"):
            sheets, beside = (
                json_sheets(data)
                if form == "other JSON"
                else (_sheets(content, choices, encoding), {})
            )
            parsed = parse_tables(tables(sheets) + worker_tables, arc_tables, kind, sheet, sign)
            parsed.data.update(beside)
        else:
            _warn_of_table_options(
                {"columns": None if arc_tables else columns, "sheet": sheet, "decimal": decimal},
                form,
            )
            parsed = _with_tables(kind or implied_problem(sign), data, arc_tables, worker_tables)
        data = {"name": path.stem if path else "", **parsed.data}
        line = complete(parsed.kind, data, fields, form in ("alb", "IN2"), parsed.unit)
    return Reading(line, form.removeprefix("other "), parsed.headers, parsed.unit)


def _warn_of_table_options(options: dict[str, Any], form: str) -> None:
    if given := [name for name, value in options.items() if value]:
        message = f"--{given[0]} is for tables, and has no effect on this {form} file"
        warnings.warn(message, InputWarning, stacklevel=3)


def _with_tables(
    kind: type[Line], data: dict[str, Any], arcs: list[Table], workers: list[Table]
) -> Parsed:
    """Add the tables of --arcs and --workers to a source that is no table."""
    if not arcs and not workers:
        return Parsed(kind, data, {})
    records = [dict(task) for task in task_records(data)]
    tasks = {label(task.get("id"), "a task's id"): task for task in records}
    headers = {}
    for table in arcs:
        found, headers["arcs"] = arcs_of_sheet(table, list(tasks))
        for first, second in found:
            before = labels(tasks[second].get("predecessors", []), "predecessors")
            tasks[second]["predecessors"] = [*before, first]
    data = data | {"tasks": records}
    if workers and not kind.layout.worker_table:
        raise InputError(f"a {kind.problem} line has no table of workers; leave out --workers")
    if workers and kind.layout.worker_table:
        data[kind.layout.worker_table] = read_workers(workers, TaskNames(list(tasks)), kind.problem)
    return Parsed(kind, data, headers)


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*(\{|\[\s*[{\[\]])", text) or re.search(r'"tasks"\s?:', text))


def _structured(
    content: Any, encoding: str | None, kind: type[Line] | None, path: Path | None
) -> tuple[str, Any]:
    """Return the format, and the data unless it is a table."""
    try:
        if data := own_data(kind, content, encoding):
            return OWN_FORMAT, data
    except InputError as error:
        if not _is_in_a_usual_format(decode(content, encoding, quiet=True), path):
            raise
        if not is_json(decode(content, encoding, quiet=True)):
            warnings.warn(f"{error}; it is read in the usual way", InputWarning, stacklevel=4)
    if isinstance(content, bytes) and not is_workbook(content):
        text = decode(content, encoding, quiet=True)
        if is_json(text):
            content = parse_json(decode(content, encoding))
        elif is_alb(text):
            owner = kind or Line
            return "alb", parse_alb(text, owner.layout.alb_sections, owner.task_fields)
        elif is_in2(text):
            return "IN2", parse_in2(text)
        elif is_dot(text):
            raise InputError(
                "a DOT file holds only arcs; give it as --arcs, beside a table of tasks and times"
            )
    if not isinstance(content, Mapping | list):
        return "table", {}
    if not is_ours(content):
        return "other JSON", content
    if not isinstance(content, Mapping):
        raise InputError('a JSON line is one object, with its tasks under "tasks"')
    return "JSON", {"tasks": None, **content}


def _is_in_a_usual_format(text: str, path: Path | None) -> bool:
    """A broken file in the problem's own format must not pass for IN2, or for a bare table."""
    is_a_table = path is None or path.suffix.lower() in (".csv", ".tsv")
    return is_json(text) or is_alb(text) or is_a_table


def parse_json(text: str) -> Any:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            ((twice, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"the key '{twice}' appears twice in one object")
        return merged

    try:
        return json.loads(text, object_pairs_hook=once)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def _sheets(content: Any, choices: Choices, encoding: str | None) -> list[Sheet]:
    if isinstance(content, bytes):
        if not is_workbook(content) and is_dot(text := decode(content, encoding, quiet=True)):
            return [dot_sheet(text)]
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
