"""Tables as CSV, XLSX, Markdown and LaTeX. A name stays text in each, whatever it contains."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.markup import table_cells

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # At the start of a row, these would belong to \\.
}


def export_table(table: "pd.DataFrame", path: str | Path) -> None:
    """Write a table in the format of the file's ending: .csv, .xlsx, .md or .tex."""
    path = Path(path)
    formats: dict[str, Any] = {".csv": _csv, ".xlsx": _xlsx, ".md": _markdown, ".tex": _latex}
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: a table's file must end in .csv, .xlsx, .md or .tex")
    replace_file(path, formats[path.suffix.lower()](table))


def unguard(text: str) -> str:
    """Remove the apostrophe that a CSV export puts before what looks like a formula."""
    return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA_START) else text


def _guard(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and value.startswith(_FORMULA_START) else value


def _csv(table: "pd.DataFrame") -> str:
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            column = table.iloc[:, position]
            safe.isetitem(position, column.astype(object).map(_guard, na_action="ignore"))
    return safe.rename(columns=_guard).to_csv(index=False, lineterminator="\n")


def _xlsx(table: "pd.DataFrame") -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    buffer = io.BytesIO()
    values = table.astype(object).where(table.notna(), None).itertuples(index=False)
    for row, cells in enumerate([table.columns, *values], 1):
        for column, value in enumerate(cells, 1):
            if isinstance(value, str):
                book.active.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
            else:
                book.active.cell(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def _markdown(table: "pd.DataFrame") -> str:
    rows, numeric = table_cells(table)
    escaped = [
        [re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(c.split())) for c in r] for r in rows
    ]
    escaped.insert(1, ["---:" if right else "---" for right in numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in escaped)


def _latex(table: "pd.DataFrame") -> str:
    rows, numeric = table_cells(table)
    head, *body = (" & ".join(c.translate(str.maketrans(_LATEX)) for c in r) + r" \\" for r in rows)
    begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])
