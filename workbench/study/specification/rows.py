"""`rows`: benchmark graphs with their cycle times, from a file or by name."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, listing, naming
from workbench.files.benchmarks.scholl_rows import scholl_rows
from workbench.files.sheets.text import decode, read_bytes
from workbench.problems import line_fields
from workbench.resources import shipped
from workbench.study.specification.toml_text import parse_value

_SCHOLL = {"scholl": "cycle_time", "scholl-2": "stations"}


class BenchmarkRow(NamedTuple):
    graph: str
    #: The fields of the line that the row sets.
    fields: dict[str, Any]
    #: All its columns, as text.
    cells: dict[str, str]


def names() -> list[str]:
    return [*(path.stem for path in sorted(_by_name().glob("*.csv"))), *_SCHOLL]


def is_named(name: str, folder: Path) -> bool:
    return name in names() and not (folder / name).is_file()


def read_rows(name: str, folder: Path) -> list[BenchmarkRow]:
    """Named rows know their problem, and have the columns `best_known` and perhaps `printed`."""
    if not is_named(name, folder):
        return _read(located(name, folder), line_fields())
    if name in _SCHOLL:
        given = _SCHOLL[name]
        return [
            BenchmarkRow(graph, {given: value}, {"best_known": str(best)})
            for graph, value, best in scholl_rows(given)
        ]
    return _read(_by_name() / f"{name}.csv", ["problem", *line_fields()])


def _by_name() -> Path:
    return shipped("studies") / "rows"


def located(name: str, folder: Path) -> Path:
    for path in (folder / name, shipped("studies") / name):
        if path.is_file():
            return path
    raise InputError(
        f"[instances] rows: there is no file {folder / name}; by name, there are {listing(names())}"
    )


def _read(path: Path, fields: list[str]) -> list[BenchmarkRow]:
    """Read a CSV file with a `graph` column; columns named like fields of a line set those."""
    with naming(path):
        rows = list(csv.DictReader(decode(read_bytes(path)).splitlines()))
        if not rows or "graph" not in rows[0]:
            raise InputError("needs a 'graph' column, commas between columns, and at least one row")
    return [
        BenchmarkRow(
            row["graph"], {key: parse_value(row[key]) for key in fields if row.get(key)}, row
        )
        for row in rows
    ]
