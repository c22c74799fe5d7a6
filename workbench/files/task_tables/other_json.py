"""JSON task lists that other programs write, as sheets, so that their keys count as headers."""

import warnings
from collections.abc import Mapping
from typing import Any

from workbench.errors import InputWarning, listing
from workbench.files.sheets.grid import Sheet, records_sheet
from workbench.files.task_tables.headers import role_of, words
from workbench.problems import line_fields

_OUR_KEYS = {"id", "time", "times", "predecessors", "wage", "reduction"}


def is_ours(data: object) -> bool:
    """A file that looks like ours is held to our format, so that a misspelt key is refused."""
    if isinstance(data, list):
        return not _is_table(data)
    if not isinstance(data, Mapping) or "format" in data or "problem" in data:
        return True
    tasks = data.get("tasks")
    if not isinstance(tasks, list) or not _is_table(tasks):
        return isinstance(tasks, list | tuple) or not any(
            _is_table(value) or _is_table_by_name(value) for value in data.values()
        )
    keys = {key for task in tasks for key in task}
    is_other = any(
        role_of(str(key)) in ("time", "task", "predecessors", "successors")
        for key in keys - _OUR_KEYS
    )
    has_arcs_apart = any(_is_list_of_arcs(key, value) for key, value in data.items())
    return not is_other and not has_arcs_apart


def json_sheets(data: Any) -> tuple[list[Sheet], dict[str, Any]]:
    """Return a sheet for each list, and the fields of the line that stand anywhere beside them."""
    sheets = []
    fields = {}
    unread = []
    pending: list[tuple[Any, Any]] = list(({"": data} if isinstance(data, list) else data).items())
    while pending:
        key, value = pending.pop(0)
        field = words(str(key)).replace(" ", "_")
        if _is_table(value):
            sheets.append(records_sheet(key, value))
        elif _is_table_by_name(value):
            sheets.append(records_sheet(key, [{"id": name, **row} for name, row in value.items()]))
        elif _is_list_of_arcs(key, value):
            sheets.append(records_sheet(key, [{"from": a, "to": b} for a, b in value]))
        elif isinstance(value, Mapping):
            pending += value.items()
        elif field in line_fields():
            fields[field] = value
        elif field != "name":
            unread.append(key)
    if unread:
        warnings.warn(f"these keys are not read: {listing(unread)}", InputWarning, stacklevel=2)
    return sheets, fields


def _is_table(value: object) -> bool:
    return (
        isinstance(value, list) and bool(value) and all(isinstance(row, Mapping) for row in value)
    )


def _is_table_by_name(value: object) -> bool:
    return isinstance(value, Mapping) and _is_table(list(value.values()))


def _is_list_of_arcs(key: Any, value: Any) -> bool:
    is_named_so = (
        words(str(key)) in ("arcs", "edges", "links") or role_of(str(key)) == "predecessors"
    )
    if not is_named_so or not isinstance(value, list) or not value:
        return False
    return _is_table(value) or all(isinstance(pair, list) and len(pair) == 2 for pair in value)
