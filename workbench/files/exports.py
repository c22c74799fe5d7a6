"""Tables as CSV, XLSX, Markdown and LaTeX. A name stays text in each, whatever it contains."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.files.latex import latex_table
from workbench.markup import table_cells

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def export_table(table: "pd.DataFrame", path: str | Path) -> None:
    """Write a table in the format of the file's ending: .csv, .xlsx, .md or .tex."""
    replace_file(Path(path), table_content(table, Path(path)))


def table_content(table: "pd.DataFrame", path: Path) -> str | bytes:
    formats: dict[str, Any] = {".csv": _csv, ".xlsx": _xlsx, ".md": _markdown, ".tex": _latex}
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: a table's file must end in .csv, .xlsx, .md or .tex")
    return formats[path.suffix.lower()](table)


def with_index(table: "pd.DataFrame") -> "pd.DataFrame":
    """Make columns of an index, unless it only numbers the rows."""
    index = table.index
    if index.nlevels == 1 and index.dtype.kind in "iu" and index.name is None:
        return table
    names = [name if name is not None else "" for name in index.names]
    shown = table.reset_index(drop=True)
    for level, name in reversed(list(enumerate(names))):
        if not name or name not in table.columns:
            upper = [""] * (table.columns.nlevels - 1)
            label = (*upper, name) if upper else name
            shown.insert(0, label, index.get_level_values(level), allow_duplicates=True)
    return shown


def unguard(text: str) -> str:
    """Remove the apostrophe that a CSV export puts before what looks like a formula."""
    return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA_START) else text


def _guard(value: object) -> Any:
    return "'" + value if isinstance(value, str) and value.startswith(_FORMULA_START) else value


def _csv(table: "pd.DataFrame") -> str:
    safe = table.copy()
    if table.columns.nlevels > 1:
        safe.columns = table_cells(table.head(0)).names
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            column = table.iloc[:, position]
            safe.isetitem(position, column.astype(object).map(_guard, na_action="ignore"))
    return safe.rename(columns=_guard).to_csv(index=False, lineterminator="\n")


def _xlsx(table: "pd.DataFrame") -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    buffer = io.BytesIO()
    values = table.astype(object).where(table.notna(), None).itertuples(index=False)
    header = [table.columns.get_level_values(level) for level in range(table.columns.nlevels)]
    for row, column in table_cells(table).bold if table.attrs else ():
        book.active.cell(len(header) + row + 1, column + 1).font = Font(bold=True)
    for row, cells in enumerate([*header, *values], 1):
        for column, value in enumerate(cells, 1):
            if isinstance(value, str):
                book.active.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
            else:
                book.active.cell(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def _markdown(table: "pd.DataFrame") -> str:
    cells = table_cells(table)
    rows = [list(map(_inert_markdown, texts)) for texts in (cells.names, *cells.body)]
    for row, column in cells.bold:
        rows[row + 1][column] = f"**{rows[row + 1][column]}**"
    rows.insert(1, ["---:" if right else "---" for right in cells.numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _inert_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def _latex(table: "pd.DataFrame") -> str:
    return latex_table(table_cells(table))
