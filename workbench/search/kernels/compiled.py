"""The decorators behind every hot loop, and the instructions that numba lacks."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core.base import BaseContext
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import Type
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, register_jitable, type_callable

from workbench.search.first_use import announce_compiling
from workbench.search.kernels.cache import BusyError, KernelCache
from workbench.search.kernels.step_compiler import StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: callers pass in scratch arrays. That lets reference counting be
# switched off, which otherwise costs two atomic operations for each array in each call.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


_waits = ContextVar("waits for other processes", default=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where a folder is writable."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    cache = None
    with suppress(RuntimeError):  # No folder is writable.
        cache = dispatcher._cache = KernelCache(function, _OPTIONS)
    compile_or_load = dispatcher.compile

    def compile_once(signature: Signature) -> object:
        if cache is None:
            announce_compiling()
            return compile_or_load(signature)
        codegen = dispatcher.targetctx.codegen()
        with (
            global_compiler_lock,
            cache.compiled_once(signature, codegen, _waits.get()),
            _collecting_garbage_seldom(),
        ):
            return compile_or_load(signature)

    dispatcher.compile = compile_once
    dispatcher.is_compiled = lambda: bool(dispatcher.overloads or (cache and cache.has_any_entry()))
    return dispatcher


@contextmanager
def _collecting_garbage_seldom() -> Iterator[None]:
    """The compiler makes millions of objects. At the usual rate, a tenth of its time goes there."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and 100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def uncached_kernel(function: Function) -> Function:
    """Compile a function anew in each process, as one that calls a user's code must be."""
    return numba.njit(**_OPTIONS)(function)


def warm_up_together(*calls: Callable[[], object]) -> None:
    """Make calls that load kernels. Processes that do so at once compile different ones."""
    postponed = []
    token = _waits.set(False)
    try:
        for call in calls:
            try:
                call()
            except BusyError:
                postponed.append(call)
    finally:
        _waits.reset(token)
    for call in postponed:
        call()


def step(function: Function) -> Function:
    """Let kernels call a function, inlined. Called from Python, it stays plain Python."""
    return register_jitable(forceinline=True, pipeline_class=StepCompiler, **_OPTIONS)(function)


def few_turns() -> None:
    """Call this in a loop that mostly ends after a few turns.

    LLVM then neither vectorises nor unrolls it, which would cost more than the whole loop does.
    """


def lowest_bit(word: int) -> int:
    """Return the position of the lowest set bit of a 64-bit word."""
    return (int(word) & -int(word)).bit_length() - 1


@type_callable(few_turns)
def _type_of_few_turns(_: TypingContext) -> Callable[[], Type]:
    return lambda: numba.void


@type_callable(lowest_bit)
def _type_of_lowest_bit(_: TypingContext) -> Callable[[Type], Type]:
    return lambda word: numba.int64


@lower_builtin(few_turns)
def _empty_instruction(context: BaseContext, builder: ir.IRBuilder, *_: object) -> ir.Value:
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
    return context.get_dummy_value()


@lower_builtin(lowest_bit, numba.int64)
def _count_trailing_zeros(
    context: BaseContext, builder: ir.IRBuilder, _: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))
