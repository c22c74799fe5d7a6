"""Functions and classes that no other process can import, such as those of a notebook's cells.

They travel to the workers by value, with all that they use of the notebook.
"""

import dataclasses
import linecache
import pickle
import sys
from collections.abc import Callable
from functools import cached_property, lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from workbench.errors import InputError
from workbench.search.importing import is_installed
from workbench.study.specification.cell_contents import Contents, is_importable

#: What the name of such a function or class begins with.
PREFIX = "__main__:"
#: The folder in which a study's results, and a replication package, keep such code.
FOLDER = "cells"
#: Unpickling a class in its own process would cut its methods off from the notebook.
_loaded: dict[str, Any] = {}


class CellCode(NamedTuple):
    #: This changes with the code and the data that it uses, and survives a restart of the kernel.
    digest: str
    #: The names in the workbench and in OR-Tools that it uses.
    roots: tuple[str, ...]
    payload: bytes
    #: Where the user's own modules are found.
    paths: tuple[str, ...]
    #: The text of its cells, where Python has kept it.
    source: str

    @classmethod
    def of(cls, thing: object) -> "CellCode":
        buffer = BytesIO()
        try:
            _Pickler(buffer).dump(thing)
            contents = Contents(thing)
        except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"{short_name(thing)} cannot be sent to the study's processes, because of "
                f"something that it uses: {error}. Make that inside the function"
            ) from None
        _loaded[contents.digest] = thing
        folders = [Path(entry).resolve() for entry in sys.path]
        return cls(
            contents.digest,
            tuple(sorted(contents.roots)),
            buffer.getvalue(),
            tuple(str(folder) for folder in folders if not is_installed(folder)),
            "\n\n".join("".join(linecache.getlines(cell)) for cell in contents.files),
        )

    def load(self) -> Any:
        if self.digest not in _loaded:
            sys.path += [path for path in self.paths if path not in sys.path]
            sys.dont_write_bytecode = True  # A study leaves the user's folder as it was.
            _loaded[self.digest] = pickle.loads(self.payload)
        return _loaded[self.digest]


def name_of(thing: object) -> str:
    """Return `module:name` for a class or a function."""
    if not callable(thing):
        raise TypeError(thing)
    if is_importable(thing):
        return f"{thing.__module__}:{short_name(thing)}"
    return PREFIX + short_name(thing)


def short_name(thing: object) -> str:
    named = getattr(thing, "func", thing)  # A `partial` has the name of its function.
    return getattr(named, "__name__", type(named).__name__).strip("<>")


def find_cell_object(name: str, folder: Path) -> object:
    """Return what a study names as text: from a replication package, or from this program."""
    own = name.removeprefix(PREFIX)
    packed = folder / FOLDER / f"{own}.pickle"
    if packed.is_file():
        if str(folder) not in sys.path:
            sys.path.insert(0, str(folder))
        return pickle.loads(packed.read_bytes())
    if not hasattr(sys.modules["__main__"], own):
        raise InputError(f"{own} was defined in a notebook or a script; run the study from there")
    return getattr(sys.modules["__main__"], own)


class _Pickler(cloudpickle.Pickler):
    """Adds what cloudpickle cannot send, and is common in a problem's class."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, cached_property):  # In Python 3.11 it holds a lock.
            return cached_property, (thing.func,), {"attrname": thing.attrname}
        if thing is dataclasses.MISSING:
            return getattr, (dataclasses, "MISSING")
        if type(thing) is type(_cached_example) and not is_importable(thing):
            return _with_a_cache, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _with_a_cache(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**options)(function)


_cached_example = lru_cache(len)
