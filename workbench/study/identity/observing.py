"""Which of the user's files a run has really used, from the log of `observer/sitecustomize.py`."""

import ast
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from workbench.study.identity.user_code import Files, fingerprint
from workbench.study.specification.grids import digest

_LOG_VARIABLE = "WORKBENCH_OBSERVED"
_SOURCES = "sources.log"
_WORKBENCH = Path(__file__).resolve().parents[2]
_KEPT_SECONDS = 30 * 24 * 3600
#: The fingerprint of a file that was edited while it was in use. No later state equals it.
_EDITED = "edited during the run"

Stamp = tuple[int, int]


class Observer:
    """On the driver's side: the log and the environment of one worker process.

    `name` tells the user's solver and problem from others, and `packages` are their folders if
    they are installed, which would otherwise make them libraries.
    """

    def __init__(self, name: object, study: str, packages: Sequence[str]) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="workbench-"))
        self._log = self._scratch / "files.log"
        self._caches = user_cache_path("alb-workbench", appauthor=False) / "own-code"
        self._name = digest(name, study)
        self._study = study
        self._packages = packages

    def environment(self) -> dict[str, str]:
        """Begin a new log, and return the variables for the process that is to write it."""
        self._log.write_bytes(b"")
        kernels = os.environ.get("WORKBENCH_KERNELS", os.environ.get("NUMBA_CACHE_DIR", ""))
        search = [str(Path(__file__).with_name("observer")), os.environ.get("PYTHONPATH", "")]
        cache = self._numba_cache()
        ours = [_WORKBENCH, _WORKBENCH.with_name("generators"), self._caches.parent, cache, kernels]
        return {
            "PYTHONPATH": os.pathsep.join(filter(None, search)),
            _LOG_VARIABLE: str(self._log),
            "WORKBENCH_STUDY": self._study,
            "WORKBENCH_OWN": os.pathsep.join(self._packages),
            "WORKBENCH_NOT_OWN": os.pathsep.join(map(str, ours)),
            "WORKBENCH_KERNELS": kernels,
            "NUMBA_CACHE_DIR": str(cache),
        }

    @property
    def has_seen_numba(self) -> bool:
        return any(kind == "numba" for kind, _, _ in _entries(self._log))

    def close(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _numba_cache(self) -> Path:
        """Return a folder for `cache=True` functions in which nothing is from an edited file."""
        try:
            self._caches.mkdir(parents=True, exist_ok=True)
            folders = sorted(self._caches.iterdir())
        except OSError:
            return self._scratch / uuid.uuid4().hex
        for folder in folders:
            sources = folder / _SOURCES
            entries = _entries(sources) if folder.name.startswith(self._name) else []
            if entries and all(_stamp(path) == stamp for _, path, stamp in entries):
                return folder
            # Another study may still be using an outdated folder, so only old ones go.
            with suppress(OSError):
                if time.time() - sources.stat().st_mtime > _KEPT_SECONDS:
                    shutil.rmtree(folder)
        is_writable = os.access(self._caches, os.W_OK)
        return (self._caches if is_writable else self._scratch) / f"{self._name}-{uuid.uuid4().hex}"


class UsedFiles:
    """On the worker's side: all that this process and its children have used so far."""

    def __init__(self) -> None:
        log = os.environ.get(_LOG_VARIABLE)
        self._log = Path(log) if log else None
        self._read_bytes = 0
        self._files: Files = {}
        self._written: set[str] = set()
        sources = Path(os.environ.get("NUMBA_CACHE_DIR", "")) / _SOURCES
        #: The state of the files from which numba's cache was compiled.
        self._compiled = {path: stamp for _, path, stamp in _entries(sources)} if log else {}

    def so_far(self) -> Files | None:
        """Return each file's fingerprint as it was used; None if this process is not observed."""
        if self._log is None:
            return None
        with self._log.open("rb") as log:
            log.seek(self._read_bytes)
            text = log.read()
        text = text[: text.rfind(b"\n") + 1]
        self._read_bytes += len(text)
        entries = _parsed(text)
        self._written.update(path for kind, path, _ in entries if kind == "wrote")
        for kind, path, stamp in entries:
            if stamp:
                self._add(kind, path, stamp)
        return {path: own for path, own in self._files.items() if path not in self._written}

    def _add(self, kind: str, path: str, stamp: Stamp) -> None:
        now = _stamp(path)
        if path in self._written or now is None or (now != stamp and kind == "argument"):
            self._files.pop(path, None)  # It is an output of the run, or was a temporary file.
        elif now != stamp or self._compiled.get(path, stamp) != stamp:
            self._files[path] = _EDITED
        else:
            self._files[path] = fingerprint(Path(path))


def _stamp(path: str) -> Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _entries(log: Path) -> list[tuple[str, str, Stamp | None]]:
    try:
        return _parsed(log.read_bytes())
    except OSError:
        return []


def _parsed(text: bytes) -> list[tuple[str, str, Stamp | None]]:
    entries = []
    for line in dict.fromkeys(text.decode("ascii", "replace").splitlines()):
        with suppress(SyntaxError, ValueError):  # A killed process can leave half a line.
            entries.append(ast.literal_eval(line))
    return entries
