"""The small lines that ship with the project."""

from typing import Any

from workbench.errors import refuse_unknown
from workbench.files import read
from workbench.lines import Line
from workbench.resources import shipped


def example(name: str, **fields: Any) -> Line:
    """Return "lamp", "mertens", "bowman", "crowded" or "two-models"; `fields` are as for `read`."""
    files = {path.stem: path for path in (shipped("studies") / "lines").iterdir()}
    refuse_unknown("example", [name], sorted(files))
    return read(files[name], **fields)
