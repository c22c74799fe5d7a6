"""Cells that list tasks: predecessors, successors and skills."""

import datetime as dt
import re
import warnings
from collections.abc import Sequence

from workbench.errors import InputError, InputWarning, listing
from workbench.files.exports import unguard
from workbench.files.sheets.grid import Cell, cell_text
from workbench.files.sheets.languages import in_english
from workbench.files.sheets.numbers import MISSING

_NONE = MISSING - {"#n/a"} | {"0", "--", "---", "nil", "no", "/", "−", "∅", "set()"}
_NONE |= {"start", "begin", "end", "finish"}
_AND = ("y", "e", "et", "und", "ve", "dan")
_WRAPPING = " []{}()'\"“”‘’"
_SEPARATORS = re.compile(r"[,;|/&+\n，、]|\band\b")
_DASH = re.compile(r" ?(?:[-–—]|\.\.|\bto\b) ?")


class TaskNames:
    """Resolves what a cell says to the ids of a table's tasks."""

    def __init__(self, ids: Sequence[str], by_row: bool = False) -> None:
        """With `by_row`, cells name a task by its row, counted from 1."""
        self.ids = ids
        self._by_row = by_row
        if by_row:
            ids = [str(number) for number in range(1, len(ids) + 1)]
        self._position = {name: position for position, name in enumerate(ids)}
        self._alike: dict[str, list[str]] = {}
        self._series: dict[str, list[tuple[int, str]]] = {}
        for name in self._position:
            self._alike.setdefault(_key(name), []).append(name)
            if counted := _counted(name):
                self._series.setdefault(counted[0], []).append((counted[1], name))

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, text: str) -> str | None:
        """Look up one name. Letter case, leading zeros and a trailing .0 do not matter."""
        name = self._find(text)
        return name and self._id_of(name)

    def resolves(self, cell: Cell) -> bool:
        try:
            with warnings.catch_warnings(action="ignore"):
                self.listed(cell)
        except InputError:
            return False
        return True

    def _id_of(self, name: str) -> str:
        return self.ids[self._position[name]] if self._by_row else name

    def _find(self, text: str) -> str | None:
        if text in self._position:
            return text
        alike = self._alike.get(_key(text), [])
        return alike[0] if len(alike) == 1 else None

    def listed(self, cell: Cell, owner: str | None = None) -> list[str]:
        """Return the tasks in a cell, which stands in the row of the task `owner`, if any."""
        return list(map(self._id_of, self._listed(cell, owner)))

    def _listed(self, cell: Cell, owner: str | None) -> list[str]:
        if isinstance(cell, dt.date | dt.timedelta):
            raise InputError(
                f"a spreadsheet has turned the tasks into a date or time ({cell}); "
                "format the column as text and enter them again"
            )
        text = unguard(cell_text(cell))
        if owner is not None and _key(text) == _key(owner) == "0":
            raise InputError(
                "0 is both a task and the mark for none; leave the cell empty for none"
            )
        if (found := self._one(text)) is not None:
            return found
        if re.fullmatch(r"#[A-Z/0]+[!?]?", text):
            raise InputError(f"the cell holds the spreadsheet error {text}")
        return [task for piece in _SEPARATORS.split(text) for task in self._piece(piece, owner)]

    def _one(self, text: str) -> list[str] | None:
        bare = text.strip(_WRAPPING)
        if name := self._find(text.strip()) or self._find(bare):
            return [name]
        return [] if _key(bare) in _NONE or in_english(bare) == "none" else None

    def _piece(self, piece: str, owner: str | None) -> list[str]:
        if (found := self._one(piece)) is not None:
            return found
        piece = " ".join(piece.strip(_WRAPPING).split())
        if spanned := self._range(piece):
            return spanned
        if " " in piece:
            parts = _DASH.sub("-", piece).split()
            # In "A e B" the e means "and", though there may be a task E.
            if len(parts) > 2 and parts[-2] in _AND and parts[-2] not in self._position:
                is_a_name = self._find(parts[-2]) and parts[-1].islower()
                parts = parts if is_a_name else [*parts[:-2], parts[-1]]
            return [task for part in parts for task in self._piece(part, owner)]
        if pair := re.fullmatch(r"(\d{1,9})\.(\d{1,9})", piece):
            return self._fused(pair[1], pair[2], owner)
        raise InputError(f"unknown task '{listing([piece])}'")

    def _range(self, piece: str) -> list[str]:
        """Expand 1-4, T1-T4 or A-D. Three or more names with dashes between are a list."""
        names = [name for part in _DASH.split(piece) if (name := self._find(part))]
        if len(names) < 2 or len(names) != len(_DASH.split(piece)):
            return []
        if len(names) > 2:
            return names
        first, last = map(_counted, names)
        if not first or not last or first[0] != last[0] or first[1] > last[1]:
            raise InputError(f"'{piece}' is not a rising range; list the tasks with semicolons")
        spanned = [name for number, name in self._series[first[0]] if first[1] <= number <= last[1]]
        if len(spanned) > 2:
            pair = ";".join(names)
            message = f"'{piece}' is read as a range of {len(spanned)} tasks; for two, write {pair}"
            warnings.warn(message, InputWarning, stacklevel=2)
        return spanned

    def _fused(self, whole: str, decimals: str, owner: str | None) -> list[str]:
        """Undo a spreadsheet's reading of "2,3" as 2.3, which also turns "2,30" into 2.3."""
        text = f"{whole}.{decimals}"
        first = self._find(whole)
        seconds = [name for zeros in range(5) if (name := self._find(decimals + "0" * zeros))]
        if not first or not seconds:
            raise InputError(f"unknown task '{text}'")
        possible = [name for name in seconds if name not in (first, owner)] or seconds
        if len(possible) > 1:
            readings = " or ".join(f"{first};{name}" for name in possible)
            raise InputError(f"'{text}' could mean {readings}; write the one that is meant")
        message = f"'{text}' was read as the two tasks {first} and {possible[0]}"
        warnings.warn(message, InputWarning, stacklevel=2)
        return [first, possible[0]]


def names_no_task(cell: Cell) -> bool:
    """Say whether a cell is empty, or a mark for none."""
    return cell == "" or _NOBODY.resolves(cell)


def series_of(name: str) -> str | None:
    """Return what names such as T1 and T2, or A and B, have in common."""
    counted = _counted(name)
    return counted[0] if counted else None


def _key(name: str) -> str:
    whole = re.fullmatch(r"(\d{1,18})(\.0*)?", name)
    return str(int(whole[1])) if whole else " ".join(name.casefold().split())


def _counted(name: str) -> tuple[str, int] | None:
    """Split a name into its series and its place in that: OP07 is ("op", 7)."""
    if re.fullmatch("[A-Za-z]", name):
        return "letters:", ord(name.lower())
    match = re.fullmatch(r"(\D*)(\d{1,18})", name)
    return (match[1].casefold(), int(match[2])) if match else None


_NOBODY = TaskNames([])
