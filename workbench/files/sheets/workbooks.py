"""The values in a workbook, as its user sees them."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from workbench.errors import InputError, InputWarning
from workbench.files.sheets.text import refuse_large

MAX_CELLS = 25_000_000
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')

Grid = list[list[Any]]


def read_workbook(content: bytes) -> list[tuple[str, Grid]]:
    """Return each sheet's name and rows. A merged range has its value in every cell."""
    import openpyxl

    if content.startswith(OLD_EXCEL):
        return _read_other(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            refuse_large(sum(item.file_size for item in archive.infolist()), "unpacked, the file")
            if "content.xml" in archive.namelist():
                _refuse_repeats(archive.read("content.xml"))
                return _read_other(content)
            parts = {
                n: archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/")
            }
        if not parts:
            raise InputError(
                "this archive is no XLSX or ODS workbook; save it as one, or as CSV, or, for a "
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


def _read_other(content: bytes) -> list[tuple[str, Grid]]:
    """Read XLS or ODS. Their cell formats are not known, so 1:16 stays ambiguous text."""
    from python_calamine import CalamineWorkbook

    def value(cell: Any) -> Any:
        is_unclear = isinstance(cell, dt.time) and not cell.second and not cell.microsecond
        return f"{cell.hour}:{cell.minute:02}" if is_unclear else cell

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            page = book.get_sheet_by_name(name)
            _counted((page.total_height + 1) * (page.total_width + 1))
            rows = page.to_python(skip_empty_area=False)
            sheets.append((name, [list(map(value, row)) for row in rows]))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A failure in its Rust code is no ordinary exception.
        raise InputError(
            f"the workbook is damaged or encrypted ({type(error).__name__}); save it as XLSX or CSV"
        ) from None
    return sheets


def _refuse_repeats(xml: bytes) -> None:
    """A few bytes of ODS can repeat a value millions of times."""
    height = 0
    width = 1
    for row in xml.split(b"<table:table-row")[1:]:
        repeats = re.match(rb'[^>]*number-rows-repeated="(\d{1,12})', row)
        height += int(repeats[1]) if repeats else 1
        last = row.rfind(b"office:value-type")
        if last >= 0:
            filled = row[: row.find(b">", last)]
            columns = re.findall(rb'number-columns-repeated="(\d{1,12})', filled)
            width = max(width, filled.count(b"<table:") + sum(map(int, columns)))
            _counted(height * width)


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
