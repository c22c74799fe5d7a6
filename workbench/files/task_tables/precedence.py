"""Where a task table's arcs come from: its own columns, further sheets, and --arcs."""

import warnings

from workbench.errors import InputError, InputWarning, listing
from workbench.files.sheets.grid import Cell, Row, cell_text
from workbench.files.task_tables.arcs import (
    Arc,
    arc_columns,
    holds_arcs,
    linked_arcs,
    matrix_arcs,
    matrix_columns,
    mentions,
    refuse_a_broken_matrix,
    sheet_arcs,
)
from workbench.files.task_tables.columns import Table
from workbench.files.task_tables.references import TaskNames, names_no_task


class Precedence:
    """`given` are the sheets of --arcs, which always count. `others` count if they hold arcs."""

    def __init__(self, main: Table, given: list[Table], others: list[Table]) -> None:
        self._main = main
        self._given = given
        is_wanted = not main.choices.no_precedence
        self.links = {
            role: main.columns(role) if is_wanted else [] for role in ("predecessors", "successors")
        }
        self._own = [
            row.at(k) for columns in self.links.values() for k in columns for row in main.rows
        ]
        is_settled = given or not is_wanted or not all(map(names_no_task, self._own))
        self._candidates = [] if is_settled else others
        #: The further sheets that were of no use.
        self.unread = list(others)
        #: How the arcs were read, if not from columns of lists.
        self.sources: dict[str, str] = {}

    @property
    def references(self) -> list[Cell]:
        """The cells that name tasks, by which the column of the tasks' names can be told."""
        sheets = [*self._given, *filter(arc_columns, self._candidates)]
        return [*self._own, *(cell for table in sheets for cell in mentions(table))]

    def arcs(self, rows: dict[str, Row]) -> list[Arc]:
        main = self._main
        ids = list(rows)
        names = TaskNames(ids)
        with main.named_in_errors():
            arcs = linked_arcs(main, rows, names_for(ids, self._own), self.links)
            is_free = not main.choices.no_precedence and not arcs
            if is_free and (columns := matrix_columns(main, names)):
                arcs = matrix_arcs(main, rows, columns)
                self.sources["arcs"] = "a matrix"
        found = [table for table in self._candidates if holds_arcs(table, names)]
        if len(found) > 1:
            rivals = listing(f"'{table.sheet.name}'" for table in found)
            raise InputError(f"{rivals} could each hold the arcs; keep one of them")
        for table in [*self._given, *found]:
            more, self.sources["arcs"] = arcs_of_sheet(table, ids)
            arcs += more
        self.unread = [table for table in self.unread if table not in found]
        if not (any(self.links.values()) or self.sources or main.choices.no_precedence):
            fix = "predecessors=NAME (predecessors=none if there is no precedence), or give --arcs"
            with main.named_in_errors():
                refuse_a_broken_matrix(main, names)
                raise main.refusal("there is no column of predecessors or successors", fix)
        return arcs


def arcs_of_sheet(table: Table, ids: list[str]) -> tuple[list[Arc], str]:
    """Return a sheet's arcs, and in which form they were found."""
    names = TaskNames(ids)
    with table.named_in_errors():
        return sheet_arcs(
            table, names if matrix_columns(table, names) else names_for(ids, mentions(table))
        )


def names_for(ids: list[str], references: list[Cell]) -> TaskNames:
    """Where tasks have only names and arcs only numbers, the numbers count the rows."""
    names = TaskNames(ids)
    real = [cell for cell in references if not names_no_task(cell)]
    by_row = TaskNames(ids, by_row=True)
    if not real or any(map(names.resolves, real)) or not all(map(by_row.resolves, real)):
        return names
    if any(name.isdigit() for name in ids):
        return names
    message = f"the arcs name no task, so their numbers count the rows: 1 is {listing(ids[:1])}"
    if "0" in map(cell_text, references):
        message += ", and 0 is none"
    warnings.warn(message, InputWarning, stacklevel=2)
    return by_row
