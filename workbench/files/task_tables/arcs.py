"""Precedence in tables: lists beside each task, or a table of its own with one arc a row."""

import warnings

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Row
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames
from workbench.lines.graph import MAX_ARCS, refuse_oversize

Arc = tuple[str, str]
#: The columns of "predecessors" and of "successors".
Links = dict[str, list[int]]
_ARC_ROLES = (
    ("from", "to"),
    ("predecessors", "successors"),
    ("predecessors", "task"),
    ("task", "successors"),
)


def listed(table: Table, row: Row, column: int, names: TaskNames, owner: str | None) -> list[str]:
    """Return the tasks that a cell names."""
    try:
        return names.listed(row.at(column), owner)
    except InputError as error:
        whose = f" of task {owner}" if owner else ""
        raise InputError(f"row {row.number}, '{table.names[column]}'{whose}: {error}") from None


def linked_arcs(table: Table, rows: dict[str, Row], names: TaskNames, links: Links) -> list[Arc]:
    """Read the lists that stand in each task's row."""
    arcs: dict[str, list[Arc]] = {role: [] for role in links}
    for role, columns in links.items():
        for task, row in rows.items():
            for column in columns:
                for other in listed(table, row, column, names, task):
                    arcs[role].append((other, task) if role == "predecessors" else (task, other))
            refuse_oversize(0, len(arcs[role]))
    if all(links.values()) and set(arcs["predecessors"]) != set(arcs["successors"]):
        message = "the predecessor and successor columns disagree; the arcs of both are used"
        warnings.warn(message, InputWarning, stacklevel=2)
    return arcs["predecessors"] + arcs["successors"]


def arc_columns(table: Table) -> list[int]:
    """Return the columns of an arc's two ends; none if this is no table of arcs."""
    for roles in _ARC_ROLES:
        if all(len(table.columns(role)) == 1 for role in roles):
            return [table.one(role) for role in roles]
    return []


def find_arc_table(tables: list[Table]) -> Table | None:
    found = [table for table in tables if arc_columns(table)]
    if len(found) > 1:
        rivals = listing(f"'{table.sheet.name}'" for table in found)
        raise InputError(f"{rivals} could each hold the arcs; keep one of them")
    if not found and (pairs := [table for table in tables if len(table.names) == 2]):
        with pairs[0].named_in_errors():
            raise pairs[0].refusal("the arcs' direction is unclear", "from=NAME,to=NAME")
    return found[0] if found else None


def tabled_arcs(table: Table, names: TaskNames) -> list[Arc]:
    """Read a table of arcs. A cell may name several tasks."""
    columns = arc_columns(table)
    table.check_widths(columns)
    arcs: list[Arc] = []
    for row in table.rows:
        firsts, seconds = (listed(table, row, column, names, None) for column in columns)
        if len(arcs) + len(firsts) * len(seconds) > MAX_ARCS:
            refuse_oversize(0, MAX_ARCS + 1)
        arcs += [(first, second) for first in firsts for second in seconds]
    return arcs
