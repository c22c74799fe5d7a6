"""A report's PDF files, written by the process that waits for it, which has a core to spare."""

import os
import pickle
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

from workbench.disk import replace_file

_FOLDER = "WORKBENCH_PDF_QUEUE"


def hand_over(figure: object, path: Path) -> bool:
    """Leave a closed figure to the waiting process. Return False if there is none."""
    if folder := os.environ.get(_FOLDER):
        import cloudpickle

        replace_file(Path(folder) / f"{path.stem}.figure", cloudpickle.dumps((figure, path)))
    return bool(folder)


class PdfQueue:
    """Takes the figures of a process that was started with `environment`."""

    def __init__(self) -> None:
        self._folder = TemporaryDirectory(ignore_cleanup_errors=True)
        self.environment = {_FOLDER: self._folder.name}

    def write_waiting(self) -> None:
        for entry in Path(self._folder.name).glob("*.figure"):
            from workbench.plots.style import save

            taken = entry.replace(entry.with_suffix(".taken"))
            with warnings.catch_warnings(action="ignore"):  # The notebook has shown them.
                save(*pickle.loads(taken.read_bytes()))

    def close(self) -> None:
        self._folder.cleanup()
