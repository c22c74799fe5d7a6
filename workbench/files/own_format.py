"""Reading a file with a problem's own `from_text`."""

from collections.abc import Mapping
from typing import Any

from workbench.errors import InputError, cause_of, listing
from workbench.files.sheets.grid import is_workbook
from workbench.files.sheets.text import decode
from workbench.lines import Line, line_to_data
from workbench.lines.members import defines

OWN_FORMAT = "own-format"


def own_data(
    kind: type[Line] | None, content: object, encoding: str | None
) -> dict[str, Any] | None:
    """Return the JSON line data of a file; None if the problem does not read it itself."""
    if kind is None or not defines(kind, "from_text"):
        return None
    if not isinstance(content, bytes) or is_workbook(content):
        return None
    reader = f"{kind.__name__}.from_text"
    text = decode(content, encoding, quiet=True)
    try:
        data: object = kind.from_text(text)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{reader} cannot read this file: {cause_of(error)}") from None
    if isinstance(data, Line):
        return line_to_data(data)
    if data is not None and not (isinstance(data, Mapping) and "tasks" in data):
        raise InputError(
            f'{reader} must return a dict in the JSON line format, with its "tasks", not '
            f"{listing([repr(data)])}"
        )
    return None if data is None else dict(data)
