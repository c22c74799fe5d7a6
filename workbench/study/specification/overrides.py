"""Changing a study file's content by `--set` or by `overrides`."""

import glob
import re
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from workbench.disk import matching_files
from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line
from workbench.study.specification.toml_text import Overrides, groups_of, parse_overrides

_COMPLETING_KEYS = {
    "solver": ("name", "command", "calibrated_in"),
    "instances": ("problem", "files", "graphs", "set", "rows", "lines", "stored"),
}
_EFFORTS = ("evaluations", "evaluations_per_task", "seconds", "milliseconds_per_task")
#: Each source of instances, with the keys that belong to it. `graphs` can also pick among `rows`.
_KEYS_OF_A_SOURCE = {
    "tasks": ("tasks", "order_strength", "count"),
    "files": ("files",),
    "graphs": ("graphs",),
    "set": ("set",),
    "lines": ("lines",),
    "rows": ("rows", "graphs", "factors"),
}
_KEY_OF_A_PATH = re.compile(
    r"instances(\.\d+)?\.(files|rows|reference(\.file)?)|published(\.\d+)?\.file"
)


def apply_overrides(
    data: dict[str, Any], overrides: Overrides, tables: Sequence[str], folder: Path
) -> None:
    """Change `data` in place. `tables` are those that it may have, and `folder` is its file's."""
    changes = parse_overrides(overrides)
    for key in changes:
        _drop_the_old_source(data, key)
    for key, value in changes.items():
        if isinstance(overrides, Mapping) and key in tables and _is_partial_table(key, value):
            _merge(data, key, value)
            continue
        if "." in key:
            refuse_unknown("table to override", [key.partition(".")[0]], tables)
        if _KEY_OF_A_PATH.fullmatch(key):
            value = _located(value, folder, is_a_pattern=key.endswith("files"))
        _override(data, key, value)


def are_lines(value: object) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(item, Line) for item in items)


def _drop_the_old_source(data: dict[str, Any], dotted: str) -> None:
    """Make room for a new source of instances, if the key names one."""
    match = re.fullmatch(r"instances\.(?:(\d+)\.)?(\w+)", dotted)
    if not match or match[2] not in _KEYS_OF_A_SOURCE or are_lines(data.get("instances")):
        return
    number, new = match.groups()
    groups = groups_of(data, "instances")
    groups = groups[int(number) - 1 : int(number)] if number else groups
    if any(new in group for group in groups):
        return
    replaced = [old for old in _KEYS_OF_A_SOURCE if {old, new} != {"graphs", "rows"}]
    for group, old in product(groups, replaced):
        if old in group:
            for key in _KEYS_OF_A_SOURCE[old]:
                group.pop(key, None)


def _located(value: Any, folder: Path, is_a_pattern: bool) -> Any:
    """A path that leads to no file beside the study was typed for the current folder."""
    if isinstance(value, list):
        return [_located(item, folder, is_a_pattern) for item in value]
    if not isinstance(value, str):
        return value
    pattern = value if is_a_pattern else glob.escape(value)
    if matching_files(pattern, folder) or not matching_files(pattern, Path.cwd()):
        return value
    current = str(Path.cwd())
    return str(Path(glob.escape(current) if is_a_pattern else current, value))


def _is_partial_table(key: str, value: object) -> bool:
    """Say whether a nested override only changes some keys. A complete table stands alone."""
    if not isinstance(value, Mapping):
        return False
    return not any(name in value for name in _COMPLETING_KEYS.get(key, ()))


def _merge(data: dict[str, Any], table: str, values: Mapping[str, Any]) -> None:
    data.setdefault(table.partition(".")[0], {})
    for key, value in values.items():
        if str(key).isdigit() and isinstance(value, Mapping):  # One of several [[tables]].
            _merge(data, f"{table}.{key}", value)
        else:
            _override(data, f"{table}.{key}", value)
    if table == "budget":  # Each kind of budget has pushed out the one before it.
        data["budget"] = {**next(iter(groups_of(data, "budget")), {}), **values}


def _override(data: dict[str, Any], dotted: str, value: Any) -> None:
    table, *path = dotted.split(".")
    if table == "confirmation" and not path and isinstance(value, bool):
        previous = data.pop(table, {})
        data |= {table: previous} if value else {}
        return
    if not path:
        data[table] = value
        return
    if are_lines(data.setdefault(table, {})):
        data[table] = {"lines": data[table]}
    groups = groups_of(data, table)
    if path[0].isdigit() and len(path) > 1:
        if not 1 <= (number := int(path.pop(0))) <= len(groups):
            raise InputError(f"cannot set {dotted}: there are {len(groups)} [[{table}]] tables")
        groups = [groups[number - 1]]
    for group in [group for group in groups if path[0] in group] or groups:
        for step in path[:-1]:
            if not isinstance(group := group.setdefault(step, {}), dict):
                raise InputError(f"cannot set {dotted}: '{step}' is not a table")
        if [table, *path][-2] == "budget" and path[-1] in _EFFORTS:
            for effort in _EFFORTS:  # A new kind of budget takes the old one's place.
                group.pop(effort, None)
        group[path[-1]] = value
