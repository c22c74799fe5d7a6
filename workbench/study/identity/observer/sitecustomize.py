"""Notes which of the user's files a process reads, runs and writes.

A study puts this folder on the PYTHONPATH of the workers that run a user's code. So this file runs
first in each of them, and in every Python program that they start. That may be another Python, so
it needs only the standard library of Python 3.8. `observing.py` sets the variables and reads the
log.
"""

from __future__ import annotations

import os
import re
import stat
import sys
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

_LOG = os.environ.get("WORKBENCH_OBSERVED", "")
_STUDY = os.path.join(os.environ.get("WORKBENCH_STUDY", ""), "")
_COMPILED_FROM = os.path.join(os.environ.get("NUMBA_CACHE_DIR", ""), "sources.log")
_CODE = (".py", ".pyc", ".pyw", ".so", ".pyd", ".dll", ".dylib")
_SYSTEM = ("/bin", "/sbin", "/lib", "/usr/bin", "/usr/sbin", "/usr/lib", "/proc", "/sys", "/dev")


def _folders(*paths: str) -> tuple[str, ...]:
    return tuple(os.path.join(path, "") for path in paths if path)


_OWN = _folders(*os.environ.get("WORKBENCH_OWN", "").split(os.pathsep))
_NOT_OWN = _folders(
    *os.environ.get("WORKBENCH_NOT_OWN", "").split(os.pathsep),
    os.path.dirname(os.__file__),
    os.path.join(sys.base_prefix, "DLLs"),
    *_SYSTEM,
)
_noted: set[tuple[object, ...]] = set()
_code_lines: list[str] = []
_uses_numba = False


def _is_the_users(path: str) -> bool:
    if path.startswith(_OWN):
        return True
    is_installed = "site-packages" in path or "dist-packages" in path
    return not is_installed and not path.startswith(_NOT_OWN) and path != sys.executable


def _append(path: str, text: str) -> None:
    try:
        with open(path, "a", encoding="ascii") as file:
            file.write(text)
    except OSError:
        pass  # The study has ended, and has taken its log away.


def _note(kind: str, path: str) -> None:
    """Write a line with the file's time and size, which tell later whether it has changed."""
    stamp = None
    if kind != "wrote":
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return
        if not stat.S_ISREG(status.st_mode):
            return
        stamp = status.st_mtime_ns, status.st_size
    # A process keeps the code that it loaded first, even if a traceback reads the file again.
    seen = (kind, path) if kind == "code" else (kind, path, stamp)
    if seen in _noted:
        return
    _noted.add(seen)
    line = f"{(kind, path, stamp)!a}\n"
    _append(_LOG, line)
    if kind in ("code", "data"):
        _code_lines.append(line)
        if _uses_numba:
            _append(_COMPILED_FROM, line)


def _opened(file: object, flags: int) -> None:
    if not isinstance(file, (str, bytes, os.PathLike)):
        return
    path = os.path.abspath(os.fsdecode(file))
    is_bytecode = "__pycache__" in path or path.startswith(_folders(sys.pycache_prefix or ""))
    source = path.replace(sys.pycache_prefix, "", 1) if sys.pycache_prefix else path
    if path in (_LOG, _COMPILED_FROM) or not _is_the_users(source):
        return
    if flags & (os.O_WRONLY | os.O_RDWR):
        if not is_bytecode:
            _note("wrote", path)
    elif is_bytecode and path.endswith(".pyc"):
        # Bytecode is checked by size and by whole seconds, so it can hide a quick edit.
        # Python answers this error by reading the source.
        raise FileNotFoundError(path)
    elif path.endswith(_CODE):
        _note("code", path)
    elif _is_the_studys(path):
        _note("data", path)


def _is_the_studys(path: str) -> bool:
    return path.startswith(_STUDY) and os.sep + "." not in path[len(_STUDY) - 1 :]


def _connected(database: object) -> None:
    """SQLite opens its file by itself. Like a program's argument, that may be input or output."""
    if not isinstance(database, (str, bytes, os.PathLike)):
        return
    name = os.fsdecode(database)
    if name.startswith("file:"):
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        name = url2pathname(urlsplit(name).path)
    path = os.path.abspath(name)
    if _is_the_studys(path):
        _note("argument", path)


def _started(command: str | list[str] | tuple[str, ...], folder: str | None) -> None:
    """Note each file that a command line names, also within a word such as --config=FILE."""
    words = command if isinstance(command, (list, tuple)) else [command]
    for word in (os.fsdecode(word) for word in words):
        quoted = re.findall(r"[\"']([^\"']+)[\"']", word)
        after_a_flag = [word.partition("=")[2], word[1:] if word[:1] == "@" else ""]
        after_a_flag += [word[2:]] if word[:1] == "-" else []
        for name in {word, *quoted, *after_a_flag, *re.split(r"[\s=,;:<]", word)} - {""}:
            path = os.path.abspath(os.path.join(os.fsdecode(folder or ""), name))
            if _is_the_users(path):
                _note("code" if path.endswith(_CODE) else "argument", path)
                _noted.discard(("code", path))  # Each start of a program reads it anew.


def _began_to_use_numba() -> None:
    """numba's cache misses edits to other files, so its folder lists all that may be in it."""
    global _uses_numba
    _uses_numba = True
    with suppress(OSError):  # numba then cannot use the folder either.
        os.makedirs(os.path.dirname(_COMPILED_FROM), exist_ok=True)
    _append(_COMPILED_FROM, "".join(_code_lines))
    _append(_LOG, f"{('numba', '', None)!a}\n")


def _audit(event: str, arguments: tuple) -> None:
    if event == "open":
        _opened(arguments[0], arguments[2])
    elif event == "import" and arguments[1]:  # Only an extension module comes with its file.
        _opened(arguments[1], os.O_RDONLY)
    elif event == "import" and arguments[0] == "numba.core" and not _uses_numba:
        _began_to_use_numba()
    elif event == "ctypes.dlopen" and arguments[0]:
        _started([arguments[0]], "")
    elif event == "sqlite3.connect":
        _connected(arguments[0])
    elif event == "subprocess.Popen":
        _started(arguments[1], arguments[2])
    elif event == "os.system":
        _started(arguments[0], "")


def _run_the_hidden_one() -> None:
    """This file hides any other of its name, which must still run."""
    here = os.path.dirname(os.path.abspath(__file__))
    others = [entry for entry in sys.path if os.path.abspath(entry) != here]
    spec = PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))


_run_the_hidden_one()
if _LOG and hasattr(sys, "addaudithook"):
    sys.addaudithook(_audit)
