"""`write`: a line, a balance or a table to a file."""

import json
import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.disk import replace_file
from workbench.errors import InputError, InputWarning
from workbench.files.exports import export_table, table_content, with_index
from workbench.files.reading import read
from workbench.files.task_tables.writing import task_table
from workbench.lines import Assignment, Balance, Line, line_to_data
from workbench.search.result import Result

if TYPE_CHECKING:
    import pandas as pd

_NOT_WRITTEN = (".alb", ".in2", ".xls", ".ods", ".tsv", ".md", ".tex")


def write(subject: "Line | Balance | Result | pd.DataFrame | Any", path: str | Path) -> None:
    """Write a line, a balance or a table to a file.

    Parameters
    ----------
    subject
        A line, a result or a balance becomes JSON, CSV or XLSX. A DataFrame becomes CSV, XLSX,
        Markdown or LaTeX. A front or a simulation becomes JSON, or its table one of those.
    path
        Its ending chooses the format.

    Returns
    -------
    None
        The file is replaced only once it is complete.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.write(line, "line.csv")
    >>> wb.read("line.csv") == line
    True
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"write takes what to write and then a path, not {type(path).__name__}")
    path = Path(path)
    if isinstance(subject, Line):
        replace_file(path, _line_content(subject, path))
    elif isinstance(subject, Balance):
        _write_balance(subject, path)
    elif hasattr(type(subject), "table") and hasattr(subject, "to_dict"):
        _write_findings(subject, path)
    elif not isinstance(subject, Result):
        export_table(with_index(_as_table(subject)), path)
    elif path.suffix.lower() == ".json":
        _write_findings(subject, path)
    else:
        _write_balance(subject, path)


def _write_findings(subject: Any, path: Path) -> None:
    """JSON holds everything, and any other format the subject's table."""
    if path.suffix.lower() == ".json":
        replace_file(path, json.dumps(subject.to_dict(), indent=1, ensure_ascii=False) + "\n")
    else:
        export_table(subject.table, path)


def _write_balance(subject: Balance | Result, path: Path) -> None:
    import pandas as pd

    refuse_balance_ending(path)
    records = [item._asdict() for item in subject.assignments]
    if path.suffix.lower() == ".json":
        replace_file(
            path, json.dumps({"assignments": records}, indent=1, ensure_ascii=False) + "\n"
        )
    else:
        export_table(pd.DataFrame(records, columns=None if records else Assignment._fields), path)


def _line_content(line: Line, path: Path) -> str | bytes:
    """A task table is read back before it is written, as some names would not survive it."""
    ending = path.suffix.lower()
    if ending in _NOT_WRITTEN:
        message = f"{path} is written as JSON; for a task table, end its name in .csv or .xlsx"
        warnings.warn(message, InputWarning, stacklevel=3)
    if ending not in (".csv", ".xlsx"):
        return line_text(line)
    content = table_content(task_table(line), path)
    try:
        with warnings.catch_warnings(action="ignore"):
            again = read(content.encode() if isinstance(content, str) else content, type(line))
        cause = "" if again == line else "it would be read as another line"
    except InputError as error:
        cause = str(error)
    if cause:
        raise InputError(f"{path}: a table cannot hold this line ({cause}); write it as .json")
    return content


def _as_table(subject: object) -> "pd.DataFrame":
    import pandas as pd

    if not isinstance(subject, pd.DataFrame | pd.Series):
        raise InputError(f"write takes a line, a result or a table, not {type(subject).__name__}")
    return pd.DataFrame(subject) if isinstance(subject, pd.Series) else subject


def refuse_balance_ending(path: Path) -> None:
    """Raise unless a balance can be written to a file of this name."""
    if path.suffix.lower() not in (".csv", ".xlsx", ".json"):
        raise InputError(f"{path}: a balance's file must end in .csv, .xlsx or .json")


def line_text(line: Line) -> str:
    """Return a line as JSON with one task or worker a row."""

    def render(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(render, value)) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    fields = (f' "{key}": {render(value)}' for key, value in line_to_data(line).items())
    return "{\n" + ",\n".join(fields) + "\n}\n"
