"""A sheet with its header found, and the choice of its columns by role."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

from workbench.errors import InputError, listing, refuse_unknown, unknown
from workbench.files.sheets.grid import Row, Sheet, cell_text, header_position, refuse_overflow
from workbench.files.sheets.numbers import column_numbers
from workbench.files.task_tables.headers import role_of, words
from workbench.lines.quantities import Number

ROLES = (
    *("task", "time", "predecessors", "successors", "wage", "reduction"),
    *("from", "to", "worker", "salary", "skills"),
)
_NOT_OURS = (None, "other", "other time")


class Choices:
    """The user's `--columns`: a header for each role, or several joined by "+"."""

    def __init__(
        self, given: Mapping[str, str | list[str]] | str | None, own_roles: Sequence[str] = ()
    ) -> None:
        if isinstance(given, str):
            given = _parse_choices(given)
        self.given = {role.strip().lower(): value for role, value in (given or {}).items()}
        refuse_unknown("role in --columns", self.given, [*ROLES, *own_roles])
        self.own_roles = [role for role in own_roles if role not in ROLES]
        self.no_precedence = str(self.given.get("predecessors")).lower() == "none" and (
            "predecessors" in self.given
        )
        if self.no_precedence:
            del self.given["predecessors"]
        self._named = {words(name) for role in self.given for name in self.spellings(role)}

    def spellings(self, role: str) -> list[str]:
        """Return the header as given, and then its parts."""
        value = self.given[role]
        return [value, *value.split("+")] if isinstance(value, str) else list(map(str, value))

    def is_header(self, text: str) -> bool:
        return role_of(text) not in _NOT_OURS or (bool(text) and words(text) in self._named)


class Table:
    """The header and the rows below it."""

    def __init__(self, sheet: Sheet, choices: Choices, decimal: str | None) -> None:
        position = header_position(sheet, choices.is_header)
        self.sheet = sheet
        self.choices = choices
        self.decimal = decimal
        self.header = sheet.rows[position]
        self.names = [cell_text(cell) for cell in self.header.cells]
        self.rows = [row for row in sheet.rows[position + 1 :] if row.cells != self.header.cells]

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self.sheet.name:
                raise
            raise InputError(f"in '{self.sheet.name}', {error}") from None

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
        return chosen

    def _named(self, name: str) -> int | None:
        if name.strip() in self.names:
            return self.names.index(name.strip())
        alike = [k for k, header in enumerate(self.names) if words(header) == words(name) != ""]
        return alike[0] if len(alike) == 1 else None

    def columns(self, role: str | None) -> list[int]:
        """Return the columns that the user chose for a role, else those whose header names it."""
        if role in self._chosen:
            return self._chosen[role]
        if role in self.choices.given and role not in ("task", "predecessors", "successors"):
            return []
        taken = {column for columns in self._chosen.values() for column in columns}
        free = {k: name for k, name in enumerate(self.names) if name and k not in taken}
        return [column for column, name in free.items() if self._role_of(name) == role]

    def _role_of(self, header: str) -> str | None:
        own = (role for role in self.choices.own_roles if words(role) == words(header))
        return next(own, None) or role_of(header)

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
        return InputError(
            f"{cause}. The columns (row {self.header.number}) are {present}; "
            f"settle it with --columns {fix}"
        )

    def numbers(self, column: int, rows: list[Row]) -> list[Number | None]:
        for row in rows:
            # In a table of results these would be a missing value and a plain number.
            if (text := str(row.at(column))).startswith("#") or text.endswith("%"):
                where = f"row {row.number}, column '{self.names[column]}'"
                raise InputError(f"{where}: '{listing([text])}' is no time or amount")
        return column_numbers(rows, column, self.names[column], self.sheet.delimiter, self.decimal)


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
