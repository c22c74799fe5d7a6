"""A sheet with its header found, and the choice of its columns by role."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

from workbench.errors import InputError, listing, refuse_unknown, unknown
from workbench.files.sheets.grid import Row, Sheet, cell_text, header_position, refuse_overflow
from workbench.files.sheets.languages import in_english
from workbench.files.sheets.numbers import column_numbers, column_times
from workbench.files.sheets.units import SECONDS, converted, unit_in, unit_named
from workbench.files.task_tables.headers import role_of, words
from workbench.files.task_tables.shapes import is_number, lacks_a_header, upright, with_positions
from workbench.lines.quantities import Number

ROLES = (
    *("task", "time", "predecessors", "successors", "wage", "reduction", "sd"),
    *("from", "to", "worker", "salary", "skills"),
)
_NOT_OURS = (None, "other", "other time")


class Choices:
    """The user's `--columns`: a header or a position for each role, or several joined by "+"."""

    def __init__(
        self, given: Mapping[str, str | list[str]] | str | None, own_roles: Sequence[str] = ()
    ) -> None:
        if isinstance(given, str):
            given = _parse_choices(given)
        self.given = {
            role.strip().lower(): str(value) if isinstance(value, int) else value
            for role, value in (given or {}).items()
        }
        #: What the marks in a row of a matrix are, if the user says.
        self.matrix = self.given.pop("matrix", None)
        refuse_unknown(
            "value of matrix", [self.matrix or "successors"], ["predecessors", "successors"]
        )
        refuse_unknown("role in --columns", self.given, [*ROLES, *own_roles])
        self.own_roles = [role for role in own_roles if role not in ROLES]
        self.no_precedence = str(self.given.get("predecessors")).lower() == "none" and (
            "predecessors" in self.given
        )
        if self.no_precedence:
            del self.given["predecessors"]
        names = (name for role in self.given for name in self.spellings(role))
        self._named = {words(name) for name in names if not is_number(name)}

    def spellings(self, role: str) -> list[str]:
        """Return the header as given, and then its parts."""
        value = self.given[role]
        return [value, *value.split("+")] if isinstance(value, str) else list(map(str, value))

    def is_header(self, text: str) -> bool:
        return role_of(text) not in _NOT_OURS or (bool(text) and words(text) in self._named)


class Table:
    """The header and the rows below it."""

    def __init__(
        self, sheet: Sheet, choices: Choices, decimal: str | None, unit: str | None = None
    ) -> None:
        sheet = upright(sheet, choices.is_header)
        self.has_header = not lacks_a_header(sheet, choices.is_header)
        self.sheet = sheet if self.has_header else with_positions(sheet)
        self.choices = choices
        self.decimal = decimal
        position = header_position(sheet, choices.is_header) if self.has_header else 0
        self.header = self.sheet.rows[position]
        self.above = self.sheet.rows[:position]
        self.names = [cell_text(cell) for cell in self.header.cells]
        below = self.sheet.rows[position + 1 :]
        self.rows = [row for row in below if row.cells != self.header.cells or not self.has_header]
        self._set_aside: set[int] = set()
        self._units = [unit_in(name) or unit for name in self.names]
        if self.rows and _is_row_of_units(self.rows[0]):
            row = self.rows.pop(0)
            self._units = [
                unit_named(cell_text(row.at(k))) or own for k, own in enumerate(self._units)
            ]
        if sheet.delimiter == " " and role_of(self.names[-1]) in ("predecessors", "successors"):
            self.rows = [_with_last_cell_joined(row, len(self.names) - 1) for row in self.rows]

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            place = f"in '{self.sheet.name}', " if self.sheet.name else ""
            if self.sheet.is_turned:
                place += "where tasks run across and so a row is a column, "
            raise InputError(f"{place}{error}") from None

    def check_widths(self, lists: list[int]) -> None:
        """Refuse cells that have run over, above all from the columns that hold lists of tasks."""
        open_ended = [column for column in lists if self.header.at(column + 1) == ""]
        for row in self.rows:
            refuse_overflow(row, self.header, self.sheet)
            for column in open_ended:
                if row.at(column + 1) != "":
                    raise InputError(
                        f"row {row.number} has a cell without a header next to "
                        f"'{self.names[column]}'; put the list in one cell, or name that column"
                    )

    @cached_property
    def _chosen(self) -> dict[str, list[int]]:
        chosen = {}
        for role, value in self.choices.given.items():
            found = [self._named(name) for name in self.choices.spellings(role)]
            if isinstance(value, str):
                found = found[:1] if found[0] is not None else found[1:]
            if None not in found:
                chosen[role] = [column for column in found if column is not None]
        if ("from" in chosen) != ("to" in chosen) and {"from", "to"} <= self.choices.given.keys():
            # These are for the table of arcs, though this one shares a header with it.
            return {role: columns for role, columns in chosen.items() if role not in ("from", "to")}
        return chosen

    def _named(self, name: str) -> int | None:
        if name.strip() in self.names:
            return self.names.index(name.strip())
        alike = [k for k, header in enumerate(self.names) if words(header) == words(name) != ""]
        if not alike and name.strip().isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        return alike[0] if len(alike) == 1 else None

    def columns(self, role: str | None) -> list[int]:
        """Return the columns that the user chose for a role, else those whose header names it."""
        if role in self._chosen:
            return self._chosen[role]
        if role in self.choices.given and role not in ("task", "predecessors", "successors"):
            return []
        taken = self._set_aside.union(*self._chosen.values())
        free = {k: name for k, name in enumerate(self.names) if name and k not in taken}
        return [column for column, name in free.items() if self._role_of(name) == role]

    def _role_of(self, header: str) -> str | None:
        own = (role for role in self.choices.own_roles if words(role) == words(header))
        return next(own, None) or role_of(header)

    def set_aside(self, column: int) -> None:
        """Keep a column out of every role."""
        self._set_aside.add(column)

    def is_chosen(self, role: str) -> bool:
        return role in self._chosen

    def one(self, role: str, found: list[int] | None = None) -> int:
        """Return the only column for a role, or explain how to name it."""
        found = self.columns(role) if found is None else found
        if len(found) == 1:
            return found[0]
        if found:
            rivals = listing(f"'{self.names[column]}'" for column in found)
            raise self.refusal(f"{rivals} could each be the {role} column", f"{role}=NAME")
        raise self.refusal(f"there is no {role} column", f"{role}=NAME")

    def refusal(self, cause: str, fix: str) -> InputError:
        present = listing((f"'{name}'" for name in self.names if name), 30)
        if not self.has_header:
            by_position = fix.replace("NAME", "NUMBER")
            return InputError(f"{cause}. There is no header, so give --columns {by_position}")
        return InputError(
            f"{cause}. The columns (row {self.header.number}) are {present}; "
            f"settle it with --columns {fix}"
        )

    def numbers(self, column: int, rows: list[Row]) -> list[Number | None]:
        self._refuse_errors(column, rows)
        return column_numbers(rows, column, self.names[column], self.sheet.delimiter, self.decimal)

    def times(self, column: int, rows: list[Row]) -> tuple[list[Number | None], str | None]:
        """Return a column of times, and their unit if the table has one."""
        self._refuse_errors(column, rows)
        unit = self._units[column]
        if row_units := self._units_by_row(rows):
            unit = unit or min(filter(None, row_units), key=SECONDS.__getitem__)
        name = self.names[column]
        if not row_units or not unit:
            return column_times(rows, column, name, self.sheet.delimiter, self.decimal, unit)
        pairs = zip(self.numbers(column, rows), row_units, strict=True)
        return [value and converted(value, own or unit, unit) for value, own in pairs], unit

    def _units_by_row(self, rows: list[Row]) -> list[str | None]:
        """Return the cells of a column of units of time, if there is one."""
        for column, name in enumerate(self.names):
            if in_english(name) in ("unit", "units", "time unit", "unit time", "uom"):
                units = [unit_named(cell_text(row.at(column))) for row in rows]
                if any(units):
                    return units
        return []

    def _refuse_errors(self, column: int, rows: list[Row]) -> None:
        for row in rows:
            # In a table of results these would be a missing value and a plain number.
            if (text := str(row.at(column))).startswith("#") or text.endswith("%"):
                where = f"row {row.number}, column '{self.names[column]}'"
                raise InputError(f"{where}: '{listing([text])}' is no time or amount")


def _is_row_of_units(row: Row) -> bool:
    texts = [text for text in map(cell_text, row.cells) if words(text) not in ("", "unit", "units")]
    return bool(texts) and all(map(unit_named, texts)) and cell_text(row.at(0)) not in texts


def _with_last_cell_joined(row: Row, last: int) -> Row:
    """Spaces part the columns, and also the tasks of a list in the last one."""
    if len(row.cells) <= last + 1:
        return row
    return Row(row.number, [*row.cells[:last], " ".join(map(cell_text, row.cells[last:]))])


def refuse_absent_choices(choices: Choices, tables: list[Table]) -> None:
    """Raise if the user named a column that no table has."""
    for role, value in choices.given.items():
        if not any(table.is_chosen(role) for table in tables):
            raise unknown("column", value, [name for t in tables for name in t.names if name])


def _parse_choices(text: str) -> dict[str, str | list[str]]:
    choices: dict[str, str] = {}
    role = ""
    for part in text.split(","):
        if "=" in part:
            role, _, choices[part.partition("=")[0]] = part.partition("=")
        elif role:
            choices[role] += "," + part  # A header may hold a comma: "Time, s".
        else:
            raise InputError("--columns takes role=header pairs, as in task=Nr,time=Dauer")
    return dict(choices)
