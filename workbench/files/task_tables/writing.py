"""A line as a task table. Its other fields are further columns, filled in the first row."""

import json
from typing import TYPE_CHECKING, Any

from workbench.files.task_tables.headers import role_of
from workbench.lines import Line, line_to_data

if TYPE_CHECKING:
    import pandas as pd


def task_table(line: Line) -> "pd.DataFrame":
    import pandas as pd

    data = line_to_data(line)
    rows = [_row(line, task) for task in data.pop("tasks")]
    del data["format"]
    for key, value in data.items():
        rows[0][key] = json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
    return pd.DataFrame(rows, dtype=object)


def _row(line: Line, task: dict[str, Any]) -> dict[str, Any]:
    row = {"Task": task["id"]}
    for key in line.task_fields:
        if key != "times":
            row[key.capitalize()] = task[key]
            continue
        names = getattr(line, "models", None) or range(1, len(task[key]) + 1)
        for name, time in zip(map(str, names), task[key], strict=True):
            row[name if role_of(name) == "model" else f"Time {name}"] = time
    if line._sd:
        row["SD"] = task["sd"]
    return row | {"Predecessors": "; ".join(task["predecessors"])}
