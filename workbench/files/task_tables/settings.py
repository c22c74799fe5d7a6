"""Columns of a task table that hold one value for the whole line, such as its cycle time."""

import json
from typing import Any

from workbench.errors import InputError
from workbench.files.sheets.grid import cell_text
from workbench.files.sheets.units import converted, unit_in
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.headers import means_cycle_time
from workbench.files.task_tables.shapes import is_number
from workbench.lines import Line
from workbench.lines.line import DEFINED
from workbench.problems import line_fields


def take_settings(table: Table, kind: type[Line] | None) -> dict[str, Any]:
    """Return the fields that head a column with a single value, and take those columns away."""
    settings: dict[str, Any] = {}
    if "problem" in table.names and table.rows:
        stated = cell_text(table.rows[0].at(table.names.index("problem")))
        if stated in DEFINED or ":" in stated:
            settings["problem"] = stated
            kind = kind or DEFINED.get(stated)
    for column, name in enumerate(table.names):
        unit = unit_in(name)
        if means_cycle_time(name) and table.columns("time"):
            name = "cycle_time"
        filled = [row for row in table.rows if row.at(column) != ""]
        is_chosen = any(column in table.columns(role) for role in table.choices.given)
        if name not in line_fields(kind) or is_chosen or len({r.at(column) for r in filled}) != 1:
            continue
        text = cell_text(filled[0].at(column))
        if text.startswith("["):
            try:
                settings[name] = json.loads(text)
            except (ValueError, RecursionError) as error:
                raise InputError(f"the column '{name}' holds no valid JSON: {error}") from None
        else:
            settings[name] = table.numbers(column, filled[:1])[0] if is_number(text) else text
        if name == "cycle_time" and unit and table.columns("time") and is_number(text):
            own = table.times(table.columns("time")[0], filled[:1])[1]
            settings[name] = converted(settings[name], unit, own or unit)
        table.set_aside(column)
    return settings
