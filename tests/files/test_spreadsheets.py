"""One table reads the same from XLSX, XLS and ODS, and a form's unused rows are left out."""

import datetime as dt
import io
import warnings
from pathlib import Path

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import workbench as wb
from workbench.files.sheets.grid import read_sheets

CASES = Path(__file__).parents[1] / "cases" / "sheets"
ENDINGS = ["xlsx", "xls", "ods"]
#: With the codes under which XLS stores them.
ERRORS = {"#REF!": 23, "#DIV/0!": 7, "#VALUE!": 15, "#NAME?": 29, "#NUM!": 36}


def read(path, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        line = wb.read(path, **options)
    return line, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("ending", ENDINGS)
def test_clock_times_errors_and_merged_cells(ending):
    assert wb.read(CASES / f"mmss.{ending}").times == (90, 120, 45)
    assert len(wb.read(CASES / f"merged.{ending}").graph.arcs) == 3
    with pytest.raises(wb.InputError, match=r"row 4.*#REF!"):
        wb.read(CASES / f"ref.{ending}")
    with pytest.raises(wb.InputError, match=r"row 3.*#DIV/0!"):
        wb.read(CASES / f"model.{ending}")


def as_xlsx(rows, merged):
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            if isinstance(value, tuple):
                book.active.cell(r, c, value[0]).number_format = value[1]
            else:
                book.active.cell(r, c, value)
    top, bottom, left, right = (corner + 1 for corner in merged)
    book.active.merge_cells(start_row=top, end_row=bottom, start_column=left, end_column=right)
    return book


def as_xls(rows, merged):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if isinstance(value, tuple):
                sheet.write(r, c, value[0], xlwt.easyxf(num_format_str=value[1]))
            elif value in ERRORS:
                sheet.row(r).set_cell_error(c, ERRORS[value])
            elif value is not None:
                sheet.write(r, c, value)
    sheet.merged_ranges.append(merged)
    return book


def ods_cell(value):
    if value is None:
        return table.TableCell()
    shown = str(value)
    if isinstance(value, tuple):
        clock, style = value
        shown = clock.strftime({"mm:ss": "%M:%S", "h:mm": "%H:%M", "h:mm:ss": "%H:%M:%S"}[style])
        cell = table.TableCell(valuetype="time", timevalue=clock.strftime("PT%HH%MM%SS"))
    elif value in ERRORS:
        cell = table.TableCell(valuetype="float", value=0, formula="of:=1/0")
    elif isinstance(value, str):
        cell = table.TableCell(valuetype="string")
    else:
        cell = table.TableCell(valuetype="float", value=value)
    cell.addElement(text.P(text=shown))
    return cell


def as_ods(rows, merged):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Sheet")
    top, bottom, left, right = merged
    for r, row in enumerate(rows):
        sheet.addElement(element := table.TableRow())
        for c, value in enumerate(row):
            element.addElement(cell := ods_cell(value))
            if (r, c) == (top, left):
                cell.setAttribute("numberrowsspanned", bottom - top + 1)
                cell.setAttribute("numbercolumnsspanned", right - left + 1)
    book.spreadsheet.addElement(sheet)
    return book


CLOCKS = st.builds(dt.time, st.integers(0, 2), st.integers(1, 59), st.sampled_from([0, 0, 7, 30]))
CELLS = st.one_of(
    st.none(),
    st.integers(-5, 10**6),
    st.floats(0.01, 1000).map(lambda value: round(value, 4)),
    st.sampled_from(["A", "B; C", "Größe", "-", "1:16", *ERRORS]),
    st.tuples(CLOCKS, st.sampled_from(["mm:ss", "h:mm", "h:mm:ss"])),
)


@settings(max_examples=60)
@given(
    st.lists(st.lists(CELLS, min_size=4, max_size=4), min_size=4, max_size=4),
    st.tuples(*[st.integers(0, 1)] * 4),
)
def test_one_table_reads_the_same_in_all_formats(rows, corners):
    top, height, left, width = corners
    merged = top, top + height + 1, left, left + width
    for r in range(top, merged[1] + 1):
        rows[r][left : merged[3] + 1] = [None] * (width + 1)
    rows[top][left] = "merged"
    rows[-1][-1] = "end"
    found = []
    for write in (as_xlsx, as_xls, as_ods):
        write(rows, merged).save(content := io.BytesIO())
        found.append(read_sheets(content.getvalue(), lambda _: False))
    assert found[0] == found[1] == found[2]
    assert sum(row.cells.count("merged") for row in found[0][0].rows) == (height + 2) * (width + 1)


@pytest.mark.parametrize(
    ("name", "figures", "remark"),
    [
        ("notes_below_total.csv", (4, 1.9, 3), "below the total: row 8, 9"),
        ("spare_rows.csv", (3, 1.5, 2), "no time and no arcs: row 5, 6"),
    ],
)
def test_the_unused_rows_of_a_form(name, figures, remark):
    line, said = read(CASES / name)
    assert (len(line.graph), line.total_time, len(line.graph.arcs)) == pytest.approx(figures)
    assert remark in said


@pytest.mark.parametrize(
    ("rows", "tasks"),
    [
        ("1,4,\n2,3,1\n3,,\n4,,\nTotal,7,\nOperators,12,\n", 2),
        ("cut,4,\nsew,3,cut\nTotal,7,\npack,5,sew\n", 3),
        ("A,4,\nB,3,A\nTotal,7,\nC,5,\n", 3),
    ],
)
def test_a_total_ends_the_table_unless_tasks_follow(tmp_path, rows, tasks):
    (tmp_path / "form.csv").write_text("Task,Time,Predecessors\n" + rows)
    assert len(read(tmp_path / "form.csv")[0].graph) == tasks


@pytest.mark.parametrize("rows", ["1,4,\n2,,\n3,5,1\n", "1,4,2\n2,,\n", "A,4,\nB,,\n"])
def test_a_task_that_lacks_its_time_is_no_unused_row(tmp_path, rows):
    (tmp_path / "form.csv").write_text("Task,Time,Predecessors\n" + rows)
    with pytest.raises(wb.InputError, match="has no time"):
        wb.read(tmp_path / "form.csv")


@pytest.mark.usefixtures("with_flags")
def test_pasted_text_is_refused_for_its_true_cause():
    with pytest.raises(wb.InputError, match="single spaces part the cells"):
        wb.read(CASES / "pasted_single_spaces.txt")
    with pytest.raises(wb.InputError, match="has no header") as refusal:
        wb.read(CASES / "pasted_no_header.txt")
    line = wb.read(CASES / "pasted_no_header.txt", columns=str(refusal.value).split()[-1])
    assert (len(line.graph), line.total_time, len(line.graph.arcs)) == (5, pytest.approx(3.8), 4)
