"""The values in a workbook, as its user sees them. One table reads the same in all formats."""

import io
import zipfile

from workbench.errors import InputError
from workbench.files.sheets.text import refuse_large
from workbench.files.sheets.workbooks.cells import MAX_CELLS, Grid

__all__ = ["MAX_CELLS", "OLD_EXCEL", "Grid", "read_workbook"]

OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_workbook(content: bytes) -> list[tuple[str, Grid]]:
    """Return each sheet's name and rows.

    A merged range has its value in every cell, and an error is its text, such as #REF!.
    """
    try:
        return _read(content)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything in its parsers.
        cause = type(error).__name__
        if content.startswith(OLD_EXCEL):
            raise InputError(
                f"the workbook is damaged or encrypted ({cause}); save it as XLSX or CSV"
            ) from None
        raise InputError(f"the workbook is damaged ({cause})") from None


def _read(content: bytes) -> list[tuple[str, Grid]]:
    from workbench.files.sheets.workbooks import ods, xls, xlsx

    if content.startswith(OLD_EXCEL):
        return xls.read(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(sum(item.file_size for item in archive.infolist()), "unpacked, the file")
        if "content.xml" in archive.namelist():
            return ods.read(archive.read("content.xml"))
        return xlsx.read(content, archive)
