"""The small lines that ship with the project."""

from typing import Any

import pandas as pd

from workbench.errors import refuse_unknown
from workbench.files import read
from workbench.files.task_tables import writing
from workbench.lines import Line
from workbench.resources import shipped


def task_table(line: Line) -> pd.DataFrame:
    """Return a line's tasks with their times, their other fields and their predecessors."""
    return writing.task_table(line).loc[:, :"Predecessors"].set_index("Task")


def example(name: str, **fields: Any) -> Line:
    """Return "lamp", "mertens", "bowman", "crowded" or "two-models"; `fields` are as for `read`."""
    files = {path.stem: path for path in (shipped("studies") / "lines").iterdir()}
    refuse_unknown("example", [name], sorted(files))
    return read(files[name], **fields)
