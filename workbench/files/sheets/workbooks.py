"""The values in an XLSX workbook, as its user sees them."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from workbench.errors import InputError, InputWarning
from workbench.files.sheets.text import refuse_large

MAX_CELLS = 25_000_000
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')

Grid = list[list[Any]]


def read_workbook(content: bytes) -> list[tuple[str, Grid]]:
    """Return each sheet's name and rows. A merged range has its value in every cell."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_large(sum(item.file_size for item in archive.infolist()), "unpacked, the file")
            parts = {
                n: archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/")
            }
        if not parts:
            raise InputError(
                "this archive is not an XLSX workbook; save it as XLSX or CSV, or, for a "
                "benchmark set, use 'workbench data add'"
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            # Read-only sheets know nothing of merged ranges, so those come from the XML.
            sheets = [
                (page.title, _grid(page, parts[page._worksheet_path])) for page in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything in its parsers.
        raise InputError(f"the workbook is damaged ({type(error).__name__})") from None
    if any(map(_UNSAVED_FORMULA.search, parts.values())):
        message = "some formulas have no saved value and count as empty; open and save the workbook"
        warnings.warn(message, InputWarning, stacklevel=2)
    return sheets


def _grid(page: Any, xml: bytes) -> Grid:
    from openpyxl.utils import range_boundaries

    page.reset_dimensions()  # Some programs store a wrong size.
    grid: Grid = []
    cells = 0
    for row in page.iter_rows():
        cells = _counted(cells + len(row) + 1)
        grid.append(list(map(_value, row)))
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        covered = grid[top - 1 : bottom]
        cells = _counted(cells + len(covered) * right)
        if covered and len(covered[0]) >= left:
            value = covered[0][left - 1]
            for values in covered:
                values += [None] * (right - len(values))
                values[left - 1 : right] = [value] * (right - left + 1)
    return grid


def _counted(cells: int) -> int:
    if cells > MAX_CELLS:
        raise InputError(f"the table is above the limit of {MAX_CELLS:,} cells")
    return cells


def _value(cell: Any) -> Any:
    # A typed 1:16 is stored as hours and minutes, whatever was meant, so it stays ambiguous text.
    if (
        isinstance(cell.value, dt.time)
        and not cell.value.second
        and "s" not in cell.number_format.lower()
    ):
        return f"{cell.value.hour}:{cell.value.minute:02}"
    return cell.value
