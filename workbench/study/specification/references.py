"""Best-known values, against which a study's `rpd` is measured."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files.benchmarks.datasets import graph_name
from workbench.files.sheets.grid import Row, cell_text, header_position, read_sheets
from workbench.files.sheets.numbers import column_numbers
from workbench.files.sheets.text import read_bytes
from workbench.lines.quantities import Number
from workbench.problems import DEFAULT_PROBLEM
from workbench.study.specification.rows import as_key, cell_value, located
from workbench.study.specification.sources import Source

_NAMING = ("instance", "graph", "file", "name")
_VALUE = re.compile(r"(?i)reference|best.*|optim.*|bks|objective")
_BENCHMARK_COLUMNS = {"best_known", "printed"}
#: Columns that tell apart the instances of one graph.
_FIELDS = ("cycle_time", "stations", "max_workers")
#: Columns that tell apart the runs on one instance.
_RUNS = ("replication", "run", "seed")
_HOW_TO_TELL_APART = (
    "name the column that tells them apart after the line's field, such as cycle_time, or give "
    "each row its instance's full name"
)


class _Entry(NamedTuple):
    value: float
    fields: dict[str, Any]
    #: All that its row says, by the column's name.
    cells: Mapping[str, object] = {}


class References:
    """Values by instance. It remembers the instances for which it had none."""

    def __init__(self, source: str) -> None:
        #: Where the values are from, in words.
        self.source = source
        self._rows: dict[str, list[_Entry]] = {}
        self._unmatched: list[str] = []

    def values_for(self, name: str, origin: str, line: Mapping[str, Any]) -> list[float]:
        """Return the values listed for an instance, by its name or else by its origin."""
        return [entry.value for entry in self._entries_for(name, origin, line)]

    def value_for(self, name: str, origin: str, line: Mapping[str, Any]) -> float | None:
        """Return the lowest of those. `line` is in the JSON line format."""
        values = self.values_for(name, origin, line)
        if not values:
            self._unmatched.append(name)
        return min(values, default=None)

    def warn_of_gaps(self) -> None:
        if self._unmatched:
            message = (
                f"{self.source} has no value for {listing(self._unmatched, 5)}; there the "
                "reference is the best found"
            )
            warnings.warn(message, InputWarning, stacklevel=2)

    def _entries_for(self, name: str, origin: str, line: Mapping[str, Any]) -> list[_Entry]:
        candidates = self._rows.get(_key(name)) or self._rows.get(_key(origin), [])
        entries = [
            entry
            for entry in candidates
            if all(line.get(key) in (None, given) for key, given in entry.fields.items() if given)
        ]
        # Any other column that is named like a field may hold a result, so it only breaks ties.
        for key, value in line.items():
            alike = [entry for entry in entries if key in entry.cells and entry.cells[key] == value]
            entries = alike or entries
        return entries


class TableValues(References):
    """A table with one column that names instances, and one of values."""

    def __init__(self, file: Path, column: str | None) -> None:
        with naming(file):
            sheet = read_sheets(read_bytes(file), lambda text: text.lower() in _NAMING)[0]
            position = header_position(sheet, lambda text: text.lower() in _NAMING)
            names = [cell_text(cell) for cell in sheet.rows[position].cells]
            rows = sheet.rows[position + 1 :]
            keys = [k for k, name in enumerate(names) if name.lower() in _NAMING]
            if not keys:
                raise InputError(f"needs a column that names the instances: {listing(_NAMING)}")
            column = _value_column(names, keys[0], column)
            values = column_numbers(rows, names.index(column), column, sheet.delimiter)
            numbers = _field_columns(rows, names, column, sheet.delimiter, file)
        super().__init__(f"the column {column} of {file.name}")
        # A study's results.csv has many runs on each instance, and their best is what is meant.
        self._is_of_a_study = column == "objective" and "rpd" in names
        headers = [] if self._is_of_a_study else list(map(as_key, names))
        files = [k for k in keys if names[k].lower() == "file"]
        for position, row in enumerate(rows):
            if (value := values[position]) is not None:
                telling = {name: held[position] for name, held in numbers.items()}
                cells = {key: cell_value(cell_text(row.at(k))) for k, key in enumerate(headers)}
                entry = _Entry(value, telling, cells)
                texts = [cell_text(row.at(k)) for k in (keys[0], *files)]
                texts += [PurePath(text).stem for text in texts[1:]]
                for text in set(map(_key, texts)):
                    self._rows.setdefault(text, []).append(entry)

    def mismatch(self, instances: Iterable[tuple[str, str, Mapping[str, Any]]]) -> str:
        """Say where rows and instances do not pair up, given each one's name, origin and line."""
        served: dict[int, tuple[str, list[Any]]] = {}
        for name, origin, line in instances:
            entries = self._entries_for(name, origin, line)
            distinct = {(tuple(map(entry.cells.get, _RUNS)), entry.value) for entry in entries}
            if len(distinct) > len({run for run, _ in distinct}) and not self._is_of_a_study:
                return (
                    f"{self.source} has {len(entries)} rows for {name}. If they are repeated runs, "
                    f"number them in a column 'replication'. Otherwise {_HOW_TO_TELL_APART}"
                )
            fields = [line.get(key) for key in _FIELDS]
            for entry in entries:
                other, its_fields = served.setdefault(id(entry), (name, fields))
                if its_fields != fields:
                    return (
                        f"{self.source} has one row for both {other} and {name}. Give each "
                        f"instance a row, and {_HOW_TO_TELL_APART}"
                    )
        return ""


def _field_columns(
    rows: Sequence[Row], names: list[str], value_column: str, delimiter: str, file: Path
) -> dict[str, list[Number | None]]:
    """Read the columns that tell apart the instances of one graph, by the field's name."""
    columns = {}
    for position, name in enumerate(names):
        key = as_key(name)
        if key not in _FIELDS or name == value_column or (key != name and key in names):
            continue
        try:
            columns[key] = column_numbers(rows, position, name, delimiter)
        except InputError as error:
            if key == name:
                raise
            # A column that is only spelt alike may hold a paper's results, such as "5 or 6".
            message = f"{file.name}: {error}. That column is not used to match the instances"
            warnings.warn(message, InputWarning, stacklevel=2)
    return columns


def _key(name: str) -> str:
    return graph_name(re.sub(r"(?i)\.(json|csv|xlsx|txt)$", "", name))


def references_of(
    group: dict[str, Any], options: dict[str, Any], sources: list[Source], folder: Path
) -> References | None:
    """A named benchmark brings its best known values, unless the `options` change its lines."""
    column = group.get("reference")
    if column is None and isinstance(group.get("rows"), str) and sources[0].has_best_known:
        return TableValues(located(group["rows"], folder), "best_known")
    if sources and all(source.cells for source in sources):
        stated = {source.fields.get("problem", DEFAULT_PROBLEM) for source in sources}
        changes = {k for k, v in options.items() if k != "problem" or stated != {str(v)}}
        if column is None and not changes and "best_known" in sources[0].cells:
            column = "best_known"
        if isinstance(column, str) and not Path(column).suffix:
            refuse_unknown(
                "reference of these rows:", [column], _BENCHMARK_COLUMNS & sources[0].cells.keys()
            )
            rows = [(source.origin, source.fields, source.cells[column]) for source in sources]
            benchmark = group.get("rows", "otto")
            return RowValues(rows, f"the {column.replace('_', ' ')} values of {benchmark}")
    return None if column is None else TableValues(*_file_and_column(group, folder))


def _file_and_column(group: Mapping[str, Any], folder: Path) -> tuple[Path, str | None]:
    """`[instances] reference` is a file, a column of the `rows` file, or a file with its column."""
    given = group["reference"]
    if isinstance(given, Mapping):
        refuse_unknown("key of [instances] reference", given, ["file", "column"])
        if "file" in given:
            return folder / str(given["file"]), given.get("column")
    elif isinstance(given, str) and ((folder / given).is_file() or Path(given).suffix):
        return folder / given, None
    elif isinstance(given, str) and isinstance(group.get("rows"), str):
        return located(group["rows"], folder), given
    raise InputError(
        "[instances] reference must be a file, a column of the one `rows` file, or "
        f'{{file = "best.csv", column = "cost"}}, not {given!r}'
    )


def _value_column(names: list[str], key: int, chosen: str | None) -> str:
    if chosen is not None:
        alike = [name for name in names if as_key(name) == as_key(chosen)]
        if len(alike) == 1:
            return alike[0]
        refuse_unknown("column", [chosen], names)
        return chosen
    others = [name for position, name in enumerate(names) if position != key and name]
    if "objective" in others:  # The results.csv of an earlier study.
        return "objective"
    fitting = list(filter(_VALUE.fullmatch, others))
    fitting = fitting or [name for name in others if as_key(name) not in _FIELDS]
    fitting = fitting or others
    if not fitting:
        raise InputError("needs a column of values beside the instances' names")
    if len(fitting) != 1:
        raise InputError(
            f"which of {listing(others)} holds the values? Say it as "
            'reference = {file = "...", column = "..."}'
        )
    return fitting[0]


class RowValues(References):
    """The values that a named benchmark has for each graph and its fields."""

    def __init__(self, rows: list[tuple[str, dict[str, Any], str]], source: str) -> None:
        super().__init__(source)
        for graph, fields, value in rows:
            if value:
                telling = {name: fields[name] for name in _FIELDS if name in fields}
                self._rows.setdefault(_key(graph), []).append(_Entry(float(value), telling))
