"""`rows`: a table of instances, each a file or a benchmark graph with its fields."""

import re
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files.benchmarks.scholl_rows import scholl_rows
from workbench.files.sheets.grid import cell_text, header_position, read_sheets, refuse_overflow
from workbench.files.sheets.text import read_bytes
from workbench.problems import line_fields
from workbench.resources import shipped
from workbench.study.specification.toml_text import parse_value

_SCHOLL = {"scholl": "cycle_time", "scholl-2": "stations"}
_NAMING = ("file", "graph")


class BenchmarkRow(NamedTuple):
    graph: str
    #: The fields of the line that the row sets.
    fields: dict[str, Any]
    #: All its columns, as text.
    cells: dict[str, str]
    #: Its file, unless it is a benchmark graph.
    path: Path | None = None


def names() -> list[str]:
    return [*(path.stem for path in sorted(_by_name().glob("*.csv"))), *_SCHOLL]


def is_named(name: str, folder: Path) -> bool:
    return name in names() and not (folder / name).is_file()


def read_rows(name: str, folder: Path, fields: Sequence[str]) -> list[BenchmarkRow]:
    """Named rows know their problem, and have the columns `best_known` and perhaps `printed`."""
    if not is_named(name, folder):
        return _read(located(name, folder), fields, folder)
    if name in _SCHOLL:
        given = _SCHOLL[name]
        return [
            BenchmarkRow(graph, {given: value}, {"best_known": str(best)})
            for graph, value, best in scholl_rows(given)
        ]
    return _read(_by_name() / f"{name}.csv", ["problem", *line_fields()], folder)


def otto_values() -> dict[str, str]:
    """Return the stations of the best balance that we have found, for each of Otto's instances."""
    rows = _read(_by_name() / "otto.csv", [], _by_name())
    return {row.graph: row.cells["best_known"] for row in rows}


def _by_name() -> Path:
    return shipped("studies") / "rows"


def located(name: str, folder: Path) -> Path:
    for path in (folder / name, shipped("studies") / name):
        if path.is_file():
            return path
    raise InputError(
        f"[instances] rows: there is no file {folder / name}; by name, there are {listing(names())}"
    )


def factor_columns(
    rows: Sequence[BenchmarkRow], chosen: object, used: Collection[object]
) -> dict[str, list[Any]]:
    """Return each row's level of the columns that are `chosen` as factors.

    If none are, a table of files gives those that are not `used` otherwise and form groups.
    """
    columns = {
        name: [cell_value(row.cells.get(name, "")) for row in rows] for name in rows[0].cells
    }
    if chosen is not None:
        names = list(map(str, chosen if isinstance(chosen, list) else [chosen]))
        refuse_unknown("column in [instances] factors:", names, columns)
        return {name: columns[name] for name in names}
    if rows[0].path is None:
        return {}
    return {
        name: levels
        for name, levels in columns.items()
        if name not in (*used, *rows[0].fields, "file", "instance", "best_known", "")
        if None not in levels and 1 < len(set(levels)) <= max(3, len(rows) // 2)
        if len(set(levels)) < len(rows) or isinstance(levels[0], str)
    }


def cell_value(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text) if text.lower().lstrip("+-")[:3] not in ("inf", "nan") else text
    return text or None


def _read(path: Path, fields: Sequence[str], folder: Path) -> list[BenchmarkRow]:
    """Read a table with a `file` or a `graph` column. Columns named like fields set those."""
    with naming(path):
        sheets = read_sheets(read_bytes(path), _is_naming)
        if not sheets:
            raise InputError("the workbook is empty")
        position = header_position(sheets[0], _is_naming)
        header, *body = sheets[0].rows[position:]
        texts = [cell_text(cell) for cell in header.cells]
        known = (*_NAMING, "best_known")
        names = [as_key(text) if as_key(text) in known else text for text in texts]
        for name in names:
            if as_key(name) in fields and as_key(name) not in names:
                message = (
                    f"{path.name}: the column '{name}' sets no field of the lines; "
                    f"if it should, name it {as_key(name)}"
                )
                warnings.warn(message, InputWarning, stacklevel=2)
        if not body or set(names).isdisjoint(_NAMING):
            raise InputError("needs a column 'file' or 'graph', and at least one row")
        rows = []
        for row in body:
            refuse_overflow(row, header, sheets[0])
            cells = {name: cell_text(row.at(k)) for k, name in enumerate(names)}
            with naming(f"row {row.number}"):
                rows.append(_row(cells, fields, [path.parent, folder]))
    return rows


def as_key(header: str) -> str:
    """Spell a column's name as a study file would: `Cycle Time` is `cycle_time`."""
    return re.sub(r"[\s-]+", "_", header.lower())


def _is_naming(text: str) -> bool:
    return text.lower() in _NAMING


def _row(cells: dict[str, str], fields: Sequence[str], folders: list[Path]) -> BenchmarkRow:
    values = {key: parse_value(cells[key]) for key in fields if cells.get(key)}
    named = [Path(cells[key]).expanduser() for key in _NAMING if cells.get(key)]
    if not named:
        raise InputError("it names no file and no graph")
    # A graph's name has no ending, and must not be taken for a file of that name.
    paths = [folder / named[0] for folder in folders if cells.get("file") or named[0].suffix]
    path = next(filter(Path.is_file, paths), None)
    if path is None and not cells.get("graph"):
        raise InputError(f"there is no file {paths[0]}")
    return BenchmarkRow(cells.get("graph") or named[0].stem, values, cells, path)
