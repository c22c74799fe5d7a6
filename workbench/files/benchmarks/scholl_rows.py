"""Scholl's benchmark rows and their optima, from the workbook in the user's download."""

import csv
import re
from pathlib import Path

from workbench.errors import InputError, naming
from workbench.files.benchmarks.datasets import SCHOLL_WORKBOOK, data_folders, graph_name
from workbench.files.sheets.grid import Sheet, cell_text, read_sheets
from workbench.files.sheets.text import decode, read_bytes

#: By what a row gives: the start of its sheet's name, a CSV file that may stand in, and its value.
_TABLES = {
    "cycle_time": ("SALBP-1", "scholl_optima.csv", "stations"),
    "stations": ("SALBP-2", "scholl_salbp2_optima.csv", "cycle_time"),
}


def scholl_rows(given: str) -> list[tuple[str, int, int]]:
    """Return each row's graph, its "cycle_time" or "stations", and the best known value."""
    sheet, file_name, sought = _TABLES[given]
    if path := _find(file_name):
        with naming(path):
            rows = list(csv.DictReader(decode(read_bytes(path)).splitlines()))
            try:
                return [(row["graph"], int(row[given]), int(row[sought])) for row in rows]
            except (KeyError, ValueError, TypeError):
                raise InputError(
                    f"needs graph, and whole numbers of {given} and {sought}"
                ) from None
    if path := _find(SCHOLL_WORKBOOK):
        with naming(path):
            return _from_workbook(read_sheets(read_bytes(path), lambda _: False), sheet)
    raise InputError(
        f"Scholl's rows are in '{SCHOLL_WORKBOOK}', which is not installed; run 'workbench data "
        "fetch scholl', or 'workbench data add' with that archive, even if the graphs are there"
    )


def _find(name: str) -> Path | None:
    return next((path for folder in data_folders() for path in folder.rglob(name)), None)


def _from_workbook(sheets: list[Sheet], wanted: str) -> list[tuple[str, int, int]]:
    # The rows call a graph by its name, such as Arcus1. Another sheet gives each name's file.
    graphs = {
        cell_text(row.at(1)).casefold(): graph_name(cell_text(row.at(0)))
        for sheet in sheets
        for row in sheet.rows
        if cell_text(row.at(0)).upper().endswith(".IN2")
    }
    found = []
    for row in (row for sheet in sheets if sheet.name.startswith(wanted) for row in sheet.rows):
        name, given, value = (cell_text(row.at(column)) for column in range(3))
        # An open row has its bounds, as in [32,33], of which the upper is a known line.
        numbers = re.findall(r"\d+", value)
        if name and given.isdigit() and numbers:
            found.append((graphs.get(name.casefold(), name), int(given), int(numbers[-1])))
    if not found:
        raise InputError(f"no sheet '{wanted} ...' has rows of a graph's name and two numbers")
    return found
