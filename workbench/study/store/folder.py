"""A study's output folder: where it is, who may write to it, and what an earlier design left."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workbench.errors import InputError, WorkbenchError
from workbench.study.specification.study_file import Specification

OUTPUTS = (
    "results.csv",
    "confirmation.csv",
    "anova.csv",
    "report.ipynb",
    "report.html",
    "summary.txt",
)


def as_path(name: object, what: str) -> Path:
    """Accept a whole number too, which is what papermill makes of a name such as 2026."""
    if isinstance(name, bool | float):
        raise InputError(f"{what} must be text, not {name}; give it to papermill with -r, not -p")
    return Path(str(name) if isinstance(name, int) else name).expanduser()  # type: ignore[arg-type]


def output_folder(
    study: Specification, out: str | Path | None, shard: tuple[int, int] | None = None
) -> Path:
    if out is None or out == "":
        name = re.sub(r"[^\w.-]+", "-", study.head.name).strip(".")
        ending = "-shard-{}-of-{}".format(*shard) if shard else ""
        out = Path("results") / f"{name or 'study'}{ending}"
    return as_path(out, "out").resolve()


@contextmanager
def sole_use_of(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out needs a folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        # The system releases this lock when its process dies, so a kill leaves nothing stale.
        held = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise WorkbenchError(
            f"another runner is using {folder}; wait for it, or choose another --out"
        ) from None
    except (OSError, NotImplementedError) as error:
        raise cannot_lock(folder, error) from None
    with held:
        yield


def cannot_lock(folder: Path, cause: Exception) -> WorkbenchError:
    return WorkbenchError(
        f"files in {folder} cannot be locked ({cause}), as happens on some network drives and in "
        "read-only folders; choose an --out on a local disk, and copy the results afterwards"
    )


def archive_outputs(folder: Path, design: int) -> None:
    """Move a design's tables and report out of the way of the next one."""
    archive = folder / "earlier" / f"design-{design}"
    # Folders of these names are ours only beside a report, so its summary is the last to move.
    folders = ["figures", "tables"] if (folder / "summary.txt").exists() else []
    for name in (*folders, *OUTPUTS):
        if (folder / name).exists():
            archive.mkdir(parents=True, exist_ok=True)
            shutil.rmtree(archive / name, ignore_errors=True)
            (folder / name).replace(archive / name)
