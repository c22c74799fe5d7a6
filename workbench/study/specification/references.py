"""Best-known values, against which a study's `rpd` is measured."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files.benchmarks.datasets import graph_name
from workbench.files.sheets.grid import Row, cell_text, header_position, read_sheets
from workbench.files.sheets.numbers import column_numbers
from workbench.files.sheets.text import read_bytes
from workbench.lines.quantities import Number
from workbench.study.specification.rows import as_key, located

_NAMING = ("instance", "graph", "file", "name")
_VALUE = re.compile(r"(?i)reference|best.*|optim.*|bks|objective")
#: Columns that tell apart the instances of one graph.
_FIELDS = ("cycle_time", "stations", "max_workers")


class References:
    """A table with one column that names instances, and one of values."""

    def __init__(self, file: Path, column: str | None) -> None:
        self._unmatched: list[str] = []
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
        #: Where the values are from, in words.
        self.source = f"the column {column} of {file.name}"
        self._rows: dict[str, list[tuple[float, dict[str, Any]]]] = {}
        files = [k for k in keys if names[k].lower() == "file"]
        for position, row in enumerate(rows):
            if (value := values[position]) is not None:
                telling = {name: held[position] for name, held in numbers.items()}
                texts = [cell_text(row.at(k)) for k in (keys[0], *files)]
                texts += [PurePath(text).stem for text in texts[1:]]
                for text in set(map(_key, texts)):
                    self._rows.setdefault(text, []).append((value, telling))

    def values_for(self, name: str, origin: str, line: Mapping[str, Any]) -> list[float]:
        """Return the values listed for an instance, by its name or else by its origin."""
        candidates = self._rows.get(_key(name)) or self._rows.get(_key(origin), [])
        return [
            value
            for value, fields in candidates
            if all(line.get(key) in (None, given) for key, given in fields.items() if given)
        ]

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


def file_and_column(group: Mapping[str, Any], folder: Path) -> tuple[Path, str | None]:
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
        self.source = source
        self._unmatched = []
        self._rows = {}
        for graph, fields, value in rows:
            if value:
                telling = {name: fields[name] for name in _FIELDS if name in fields}
                self._rows.setdefault(_key(graph), []).append((float(value), telling))
