"""Finding files by a pattern, and writing a file whole or not at all."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workbench.errors import WorkbenchError


class FileInUseError(WorkbenchError, PermissionError):
    """On Windows, a file that another program has open can be neither replaced nor moved."""


@contextmanager
def naming_files_in_use() -> Iterator[None]:
    """Say which file to close, where the system only says that access is denied."""
    try:
        yield
    except PermissionError as error:
        names = [name for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
        held = [name for name in names if os.path.exists(name) and not str(name).endswith(".part")]
        # A folder that may not be written to is another matter.
        if not held or not os.access(Path(held[0]).parent, os.W_OK):
            raise
        subject = f"a file in {held[0]}" if os.path.isdir(held[0]) else held[0]
        raise FileInUseError(
            f"{subject} cannot be replaced or moved ({error.strerror}). If it is open in Excel or "
            "another program, close it and run this again. Nothing is lost"
        ) from None


def replace_file(path: Path, content: str | bytes) -> None:
    """Write a whole file or leave the old one, even if the disk fills up."""
    if isinstance(content, str) and path.suffix.lower() == ".csv" and not content.isascii():
        content = f"\ufeff{content}"  # Without this mark, Excel garbles accents.
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # A device or a pipe must not be replaced.
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with naming_files_in_use():
            raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def matching_files(pattern: str, folder: Path) -> list[str]:
    """Return the files that a pattern matches, in order, by their paths from the folder."""
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)
    return sorted(name for name in names if (folder / name).is_file())
