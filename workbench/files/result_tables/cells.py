"""A result as papers print it: with a standard deviation, a star, or a mark for no result."""

import re
import unicodedata

from workbench.files.exports import unguard
from workbench.files.sheets.grid import Cell, cell_text
from workbench.files.sheets.numbers import MISSING

_NO_RESULT = re.compile(
    r"(?i)[-–—/\\?*×x]+|[-+−]?(inf(inity)?|∞)|n\.? ?[ad]\.?|t\.?[lo]\.?|time[ _-]?(out|limit)"
    r"|oom|mem|dnf|fail(ed|ure)?|error|crash(ed)?|infeasible|unsolved|#[a-z/0]+[!?]"
)
_NUMBER = r"[-−+]?[$€£]? ?[\d.,'’]*\d(?:[ \u202f]\d{3})*[\d.,]*(?:e[-+]?\d+)?"
#: A number, then perhaps its spread, and marks for an optimum or for a test's outcome.
_PRINTED = re.compile(
    rf"(?i)'?\**(?P<value>{_NUMBER} ?[%$€£]?)[*†‡]* ?"
    rf"(?P<spread>\( ?±? ?{_NUMBER} ?%? ?\)|\[[^\]]*\]|(?:±|\+/?-) ?{_NUMBER} ?%?)?"
    r"[*†‡]*(?: ?\(?[-−–+=≈~↑↓▲▼•∘°]\)?)?"
)
_WITH_UNIT = re.compile(rf"(?i){_NUMBER} ?(ms|s|secs?|min|h)|\d+:\d\d(:\d\d)?([.,]\d+)?")
_LONGEST = 100


def label(cell: Cell) -> str:
    """Return a name in one form, however its accents were typed."""
    return unicodedata.normalize("NFC", unguard(cell_text(cell)))


def is_no_result(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return cell.lower() in MISSING or bool(_NO_RESULT.fullmatch(cell[:_LONGEST]))


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = cell[:_LONGEST]
    return bool(_PRINTED.fullmatch(text) or _WITH_UNIT.fullmatch(text))


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and not is_no_result(cell)


def bare_result(cell: Cell) -> tuple[Cell, str]:
    """Return a cell's number without what is printed round it, and the spread that was dropped."""
    if is_no_result(cell):
        return "", ""
    printed = _PRINTED.fullmatch(cell[:_LONGEST]) if isinstance(cell, str) else None
    return (printed["value"].strip(), printed["spread"] or "") if printed else (cell, "")


def with_spreads_joined(cells: list[Cell]) -> list[Cell]:
    """Where spaces part the cells, they have also cut "41.2 (0.8)" and "41.2 ± 0.8" apart."""
    joined: list[Cell] = []
    for cell in cells:
        before = str(joined[-1]) if joined else ""
        if before[-1:] == "±" or (before[-1:].isdigit() and re.match(r"\(\d|±", str(cell))):
            joined[-1] = f"{before} {cell}"
        else:
            joined.append(cell)
    return joined
