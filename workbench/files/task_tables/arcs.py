"""Precedence in tables: lists beside each task, a 0/1 matrix, or a sheet of arcs."""

import re
import warnings

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Cell, Row, cell_text
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames, names_no_task
from workbench.files.task_tables.shapes import is_number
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
_MARKS = {"1": True, "x": True, "true": True, "0": False, "": False, "-": False, "false": False}
_BETWEEN_ENDS = re.compile(r"-+>|[→>,;()\[\]{}\s]+")
ARCS_EXAMPLE = "From,To\nA,B\nB,C"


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
    if all(arcs.values()) and set(arcs["predecessors"]) != set(arcs["successors"]):
        message = "the predecessor and successor columns disagree; the arcs of both are used"
        warnings.warn(message, InputWarning, stacklevel=2)
    return arcs["predecessors"] + arcs["successors"]


def matrix_columns(table: Table, names: TaskNames) -> dict[int, str]:
    """Return the columns that are headed by tasks, if all tasks head one, and hold only marks."""
    found = {k: task for k, name in enumerate(table.names) if name and (task := names.find(name))}
    found = {
        k: task
        for k, task in found.items()
        if all(_mark(row.at(k)) is not None for row in table.rows)
    }
    return found if table.has_header and len(set(found.values())) == len(names) > 1 else {}


def refuse_a_broken_matrix(table: Table, names: TaskNames) -> None:
    """Raise if most tasks head a column, though `matrix_columns` has found no matrix."""
    headed = {names.find(name) for name in table.names if name} - {None}
    if table.has_header and len(headed) > max(2, len(names) / 2):
        raise InputError(
            "the columns look like a matrix of arcs, but that needs a column for every task, "
            "and nothing in them but 1 or x, and 0 or a blank"
        )


def matrix_arcs(table: Table, rows: dict[str, Row], columns: dict[int, str]) -> list[Arc]:
    """Unless the user says, take the direction in which the arcs follow the order of the rows."""
    marked = [
        (task, other)
        for task, row in rows.items()
        for k, other in columns.items()
        if _mark(row.at(k))
    ]
    refuse_oversize(0, len(marked))
    marked = [(task, other) for task, other in marked if task != other]
    meaning = table.choices.matrix
    if meaning is None:
        place = {task: position for position, task in enumerate(rows)}
        forwards = sum(place[task] < place[other] for task, other in marked)
        meaning, opposite = ("successors", "predecessors")[
            :: 1 if 2 * forwards >= len(marked) else -1
        ]
        message = (
            f"the matrix is read as each row marking its task's {meaning}; for the other way, "
            f"give --columns matrix={opposite}"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return marked if meaning == "successors" else [(other, task) for task, other in marked]


def _mark(cell: Cell) -> bool | None:
    return _MARKS.get(cell_text(cell).lower().removesuffix(".0"))


def arc_columns(table: Table) -> list[int]:
    """Return the columns of an arc's two ends; none if the header does not name them."""
    for roles in _ARC_ROLES:
        if all(len(table.columns(role)) == 1 for role in roles):
            return [table.one(role) for role in roles]
    return []


def mentions(table: Table) -> list[Cell]:
    """Return the cells of a sheet of arcs that name tasks."""
    if columns := arc_columns(table):
        return [row.at(column) for column in columns for row in table.rows]
    return [end for row in table.sheet.rows[1:200] for end in _ends(row, None) if end != "0"]


def holds_arcs(table: Table, names: TaskNames) -> bool:
    """Say whether a further sheet of a workbook is one of arcs, and not of notes or settings."""
    if arc_columns(table) or matrix_columns(table, names) or _is_a_bare_matrix(table, names):
        return True
    rows = [_ends(row, names) for row in table.sheet.rows[:200]]
    pairs = sum(len(ends) > 1 and all(map(names.find, ends)) for ends in rows)
    return 2 * pairs >= len(rows)


def sheet_arcs(table: Table, names: TaskNames) -> tuple[list[Arc], str]:
    """Return a sheet's arcs, and in which form they were found."""
    if columns := matrix_columns(table, names):
        rows = {task: row for row in table.rows for task in listed(table, row, 0, names, None)}
        if len(rows) != len(table.rows):
            raise InputError("each row of a matrix must begin with a task of its own")
        return matrix_arcs(table, rows, columns), "a matrix"
    if _is_a_bare_matrix(table, names):
        rows = dict(zip(names.ids, table.rows, strict=True))
        return matrix_arcs(table, rows, dict(enumerate(names.ids))), "a matrix"
    if ends := arc_columns(table):
        return _arcs_in_columns(table, ends, names), " -> ".join(table.names[k] for k in ends)
    refuse_a_broken_matrix(table, names)
    return _pairs(table, names), "pairs"


def _is_a_bare_matrix(table: Table, names: TaskNames) -> bool:
    is_square = len(table.rows) == len(table.names) == len(names) > 2
    marks = (_mark(cell) is not None for row in table.rows for cell in row.cells)
    return is_square and not table.has_header and all(marks)


def _arcs_in_columns(table: Table, columns: list[int], names: TaskNames) -> list[Arc]:
    """A cell may name several tasks."""
    table.check_widths(columns)
    arcs: list[Arc] = []
    for row in table.rows:
        firsts, seconds = (listed(table, row, column, names, None) for column in columns)
        if len(arcs) + len(firsts) * len(seconds) > MAX_ARCS:
            refuse_oversize(0, MAX_ARCS + 1)
        arcs += [(first, second) for first in firsts for second in seconds]
    return arcs


def _pairs(table: Table, names: TaskNames) -> list[Arc]:
    """Read rows such as `1,2` or `(1,2) (2,3)`, in which the earlier task comes first."""
    rows = [row for row in table.sheet.rows if row.number]
    top = rows[0].cells
    if not any(map(names.find, _ends(rows[0], names))) and not any(map(is_number, top)):
        if len(top) == 2:
            choice = "from={},to={}".format(*map(cell_text, top))
            fix = f'"{choice}" if the first comes before the second, or else the other way round'
            raise table.refusal("the arcs' direction is unclear", fix)
        rows = rows[1:]
    arcs = []
    for row in rows:
        ends = _ends(row, names)
        if ends == ["-1", "-1"] or all(map(names_no_task, ends)):
            continue
        is_in_pairs = len(ends) == 2 or (len(ends) % 2 == 0 and "(" in cell_text(row.cells[0]))
        if not is_in_pairs:
            raise InputError(
                f"row {row.number} is no pair of tasks, and this is a layout of arcs that we do "
                f"not read. We read a 0/1 matrix, DOT, or one arc a row, like this:\n{ARCS_EXAMPLE}"
            )
        tasks = [names.find(end) or "" for end in ends]
        if strangers := [end for end, task in zip(ends, tasks, strict=True) if not task]:
            raise InputError(f"row {row.number}: unknown task '{listing(strangers[:1])}'")
        arcs += list(zip(tasks[::2], tasks[1::2], strict=True))
    refuse_oversize(0, len(arcs))
    return arcs


def _ends(row: Row, names: TaskNames | None) -> list[str]:
    ends = []
    for text in filter(None, map(cell_text, row.cells)):
        if names and names.find(text):
            ends.append(text)
        elif re.fullmatch(r"\w+ ?[-–] ?\w+", text):
            ends += re.findall(r"\w+", text)
        else:
            ends += filter(None, _BETWEEN_ENDS.split(text))
    return ends
