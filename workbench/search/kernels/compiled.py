"""The decorators behind every hot loop, and the instructions that numba lacks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core.base import BaseContext
from numba.core.types import Type
from numba.core.typing import Signature
from numba.extending import intrinsic, register_jitable

from workbench.search.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: callers pass in scratch arrays. That lets reference counting be
# switched off, which otherwise costs two atomic operations for each array in each call.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where a folder is writable."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable.
        dispatcher._cache = KernelCache(function, _OPTIONS)
    return dispatcher


def step(function: Function) -> Function:
    """Let kernels call a function, inlined. Called from Python, it stays plain Python."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@intrinsic
def _lowest_bit(context: BaseContext, word: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), generate


@intrinsic
def _empty_instruction(context: BaseContext) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return numba.void(), generate


#: Call this in a loop that mostly ends after a few turns. LLVM then neither vectorises nor unrolls
#: it, which would cost more to get into and out of than the whole loop does.
few_turns: Any = _empty_instruction
#: The position of the lowest set bit of a 64-bit word.
lowest_bit: Any = _lowest_bit
