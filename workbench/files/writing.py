"""`write`: a line, a balance or a table to a file."""

import json
from pathlib import Path
from typing import Any

from workbench.disk import replace_file
from workbench.errors import InputError
from workbench.files.exports import export_table, with_index
from workbench.lines import Line, line_to_data


def write(subject: Any, path: str | Path) -> None:
    """Write a line as JSON, a result as CSV, XLSX or JSON, or a DataFrame by `export_table`."""
    path = Path(path)
    if isinstance(subject, Line):
        replace_file(path, line_text(subject))
    elif not hasattr(subject, "assignments"):
        export_table(with_index(_as_table(subject)), path)
    elif path.suffix.lower() == ".json":
        replace_file(path, json.dumps(subject.to_dict(), indent=1, ensure_ascii=False) + "\n")
    else:
        import pandas as pd

        refuse_balance_ending(path)
        export_table(
            pd.DataFrame(
                subject.assignments,
                columns=subject.line.assignment._fields if hasattr(subject, "line") else None,
            ),
            path,
        )


def _as_table(subject: Any) -> Any:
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

    def render(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(render, value)) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    fields = (f' "{key}": {render(value)}' for key, value in line_to_data(line).items())
    return "{\n" + ",\n".join(fields) + "\n}\n"
