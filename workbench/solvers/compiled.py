"""The decorators behind every hot loop, and the bit operations that numba lacks."""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

from workbench.solvers.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: callers pass in scratch arrays. That lets reference counting be
# switched off, which otherwise costs two atomic operations for each array in each call.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _SourceKeyedCache(FunctionCache):
    """numba's own cache would miss an edit to a called function in another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_digest(function.__module__, within="workbench.solvers.")
        # The stamp is in the file's name, because numba unpickles an index before it compares
        # stamps, and an older one can name types that no longer exist.
        name = f"{self._impl.filename_base}-{stamp[:12]}"
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler, which takes half a second and which
        # finished code does not need. On a miss, compiling imports it anyway.
        rtsys.initialize(target_context)
        with suppress(OSError, EOFError, UnpicklingError):  # A damaged entry counts as a miss.
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):  # That only costs a compilation.
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where a folder is writable."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        dispatcher._cache = _SourceKeyedCache(function)
    return dispatcher


def step(function: Function) -> Function:
    """Let kernels call a function, inlined. Called from Python, it stays plain Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@intrinsic
def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), generate


#: The position of the lowest set bit of a 64-bit word.
lowest_bit: Any = _lowest_bit
