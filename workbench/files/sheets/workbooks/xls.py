"""Excel's workbooks before 2007."""

import io

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from workbench.files.sheets.workbooks.cells import (
    Grid,
    MergedRange,
    excel_value,
    fill_merged,
    plain_number,
    within_limit,
)


def read(content: bytes) -> list[tuple[str, Grid]]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [(sheet.name, _grid(book, sheet)) for sheet in book.sheets()]


def _grid(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Grid:
    within_limit(sum(map(sheet.row_len, range(sheet.nrows))))
    grid = [[_value(book, cell) for cell in row] for row in sheet.get_rows()]
    fill_merged(grid, (MergedRange(*corners) for corners in sheet.merged_cells))
    return grid


def _value(book: xlrd.Book, cell: xlrd.sheet.Cell) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return plain_number(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
        value = from_excel(cell.value, epoch, timedelta=is_timedelta_format(number_format))
        return excel_value(value, number_format)
    return cell.value
