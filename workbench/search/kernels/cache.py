"""Compiled kernels on disk.

numba's own cache misses an edit to a called function in another file, stays broken once its index
is damaged, and lets two machines overwrite each other's entries. Here an entry is one checksummed
file, named for all that went into it.
"""

import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.cpu import CPUContext
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from workbench.search.bytecode import instructions, with_nested
from workbench.search.first_use import announce_compiling
from workbench.search.kernels.cache_folder import KernelLocator

_CHECKSUM_BYTES = 32
#: After so many seconds, the process that holds a lock is taken to have stopped.
_PATIENCE = 120


class BusyError(Exception):
    """Another process is compiling the kernel, and the caller chose not to wait."""


class _Serialiser(CompileResultCacheImpl):
    _locator_classes: list[Any] = [KernelLocator]  # noqa: RUF012


class KernelCache(FunctionCache):
    """Uses numba's serialisation, but none of its files."""

    _impl_class = _Serialiser

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = options

    def load_overload(self, sig: Any, target_context: CPUContext) -> Any:
        # numba would first import its whole compiler, which takes half a second and which
        # finished code does not need. On a miss, compiling imports it anyway.
        rtsys.initialize(target_context)
        with suppress(Exception):  # Whatever is wrong with an entry, compiling replaces it.
            content = self._entry(sig, target_context.codegen()).read_bytes()
            checksum = content[:_CHECKSUM_BYTES]
            payload = content[_CHECKSUM_BYTES:]
            if sha256(payload).digest() == checksum:
                return self._impl.rebuild(target_context, pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        entry = self._entry(sig, data.codegen)
        payload = dumps(self._impl.reduce(data))
        draft = entry.with_name(f"{uuid.uuid4().hex}.part")
        with suppress(OSError):  # That only costs a compilation.
            self._impl.locator.ensure_cache_path()
            try:
                draft.write_bytes(sha256(payload).digest() + payload)
                os.replace(draft, entry)
            finally:
                draft.unlink(missing_ok=True)
            self._remove_outdated(entry)

    def has_any_entry(self) -> bool:
        """Say whether the function, as it is now, has been compiled for some arguments."""
        return any(Path(self._cache_path).glob(f"{self._stem}-*-{self._code}.kernel"))

    @cached_property
    def _stem(self) -> str:
        return f"{self._py_func.__module__.rpartition('.')[2]}.{self._py_func.__name__}"

    @cached_property
    def _code(self) -> str:
        return _digest(self._options, list(_ingredients(self._py_func, set())))

    @contextmanager
    def compiled_once(self, signature: Any, codegen: Any, wait: bool) -> Iterator[None]:
        """Let one process compile an entry, while any others wait for it."""
        entry = self._entry(signature, codegen)
        with ExitStack() as held:
            if not entry.exists():
                from filelock import FileLock, Timeout

                announce_compiling()
                try:
                    held.enter_context(FileLock(entry.with_suffix(".lock"), _PATIENCE * wait))
                except Timeout:
                    if not wait:
                        raise BusyError from None
                except (OSError, NotImplementedError):  # Without locks, each process compiles.
                    pass
            yield

    def _entry(self, signature: Any, codegen: Any) -> Path:
        """Name the file: the function, where and how it is called, and what it computes."""
        types = [_describe_type(argument) for argument in getattr(signature, "args", signature)]
        machine = (codegen.magic_tuple(), sys.implementation.cache_tag, numba.__version__)
        use = _digest(types, machine)
        return Path(self._cache_path) / f"{self._stem}-{use}-{self._code}.kernel"

    def _remove_outdated(self, entry: Path) -> None:
        same_use = entry.name.rpartition("-")[0]
        for other in entry.parent.glob(f"{same_use}-*"):
            if other.stem != entry.stem:
                other.unlink(missing_ok=True)


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:20]


def _describe_type(kind: Any) -> object:
    """numba's name for a named tuple leaves out its fields, which compiled code relies on."""
    if not hasattr(kind, "instance_class"):
        return str(kind)
    members = [_describe_type(member) for member in kind.types]
    return kind.instance_class.__module__, kind.instance_class.__name__, kind.fields, members


def _ingredients(value: Any, seen: set[int]) -> Iterator[object]:
    """Yield all that numba compiles for a value: code, constants, and the globals that they name.

    This reads the loaded objects and not the files, which may have been edited since.
    """
    value = getattr(value, "py_func", None) or getattr(value, "_defn", None) or value
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if id(value) not in seen and not _is_library(value.__module__):
            seen.add(id(value))
            yield from _function_ingredients(value, seen)
    elif isinstance(value, type | ModuleType):
        yield value.__name__, getattr(value, "_fields", None)
    elif isinstance(value, tuple):
        for member in value:
            yield from _ingredients(member, seen)
    elif isinstance(value, numba.types.Type):
        yield str(value)
    elif hasattr(value, "tobytes"):
        yield str(value.dtype), value.shape, value.tobytes()
    elif isinstance(value, int | float | str | None):
        yield value
    else:
        yield getattr(value, "__name__", type(value).__name__)


def _function_ingredients(function: FunctionType, seen: set[int]) -> Iterator[object]:
    codes = list(with_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]
    for code in codes:
        yield code.co_argcount, code.co_varnames
        yield list(instructions(code))
    yield from _ingredients(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _ingredients(cell.cell_contents, seen)
    for name in names:
        value = function.__globals__.get(name)
        yield from _ingredients(value, seen)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            for attribute in names:
                yield from _ingredients(vars(value).get(attribute), seen)


def _is_library(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    return package in ("numba", "numpy", "llvmlite") or package in sys.stdlib_module_names
