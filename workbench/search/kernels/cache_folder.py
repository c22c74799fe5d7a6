"""Where compiled kernels are kept.

numba probes a folder with `tempfile`, which on Windows takes a refusal for a clash of names, and
so tries again without end. Here a folder gets one try.
"""

import os
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

#: A study gives the user's compiled code a NUMBA_CACHE_DIR of its own, and puts the first one here.
KERNELS_VARIABLE = "WORKBENCH_KERNELS"


class KernelLocator:
    """What numba's cache asks of a locator. Only the folder matters to ours."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "KernelLocator | None":
        folder = writable_folder(Path(source).absolute().parent)
        return cls(folder) if folder else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> None:
        return None

    def get_disambiguator(self) -> str:
        return ""


@cache
def writable_folder(beside: Path) -> Path | None:
    for folder in _candidates(beside):
        probe = folder / f"{uuid.uuid4().hex}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch(exist_ok=False)
            probe.unlink()
        except OSError:
            continue
        return folder
    return None


def _candidates(beside: Path) -> Iterator[Path]:
    own_name = f"{beside.name}-{sha256(os.fsencode(beside)).hexdigest()[:16]}"
    if chosen := os.environ.get(KERNELS_VARIABLE, os.environ.get("NUMBA_CACHE_DIR")):
        yield Path(chosen) / own_name
    yield beside / "__pycache__"
    yield user_cache_path("alb-workbench", appauthor=False) / "kernels" / own_name
