"""Excel's workbooks since 2007."""

import io
import re
import warnings
import zipfile

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from workbench.errors import InputError, InputWarning
from workbench.files.sheets.workbooks.cells import (
    Grid,
    MergedRange,
    excel_value,
    fill_merged,
    within_limit,
)

_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read(content: bytes, archive: zipfile.ZipFile) -> list[tuple[str, Grid]]:
    names = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    parts = {name: archive.read(name) for name in names}
    if not parts:
        raise InputError(
            "this archive is no XLSX or ODS workbook; save it as one, or as CSV, or, for a "
            "benchmark set, use 'workbench data add'"
        )
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = [(own.title, _grid(own, parts[own._worksheet_path])) for own in book.worksheets]
    if any(map(_UNSAVED_FORMULA.search, parts.values())):
        message = "some formulas have no saved value and count as empty; open and save the workbook"
        warnings.warn(message, InputWarning, stacklevel=2)
    return sheets


def _grid(sheet: ReadOnlyWorksheet, xml: bytes) -> Grid:
    sheet.reset_dimensions()  # Some programs store a wrong size.
    grid: Grid = []
    cells = 0
    for row in sheet.iter_rows():
        cells = within_limit(cells + len(row) + 1)
        grid.append([excel_value(cell.value, cell.number_format or "") for cell in row])
    # Read-only sheets know nothing of merged ranges, so those come from the XML.
    corners = (range_boundaries(reference.decode()) for reference in _MERGED.findall(xml))
    ranges = (MergedRange(top - 1, bottom, left - 1, right) for left, top, right, bottom in corners)
    fill_merged(grid, ranges)
    return grid
