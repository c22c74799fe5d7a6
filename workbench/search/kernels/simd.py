"""SIMD vectors of 16-bit numbers for kernels. Each lane follows its own computation.

numba does not vectorise a search from plain loops. These few operations become one instruction
each where the CPU has them, and LLVM splits them up where it does not. In memory a vector is a
row of a table from `new_rows`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.base import BaseContext
from numba.core.cgutils import get_or_insert_function
from numba.core.types import Type
from numba.core.typing import Signature
from numba.extending import intrinsic, models, register_model


def _width() -> int:
    """Fill the widest register that numba compiles for."""
    features = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    try:
        features = binding.get_host_cpu_features().flatten() if features is None else features
    except RuntimeError:
        return 16
    return 32 if "+avx512bw" in features else 16


LANES = _width()
HIGHEST = 2**15 - 1
_ROW_BYTES = 2 * LANES


class Vector:
    """In annotations, a vector of numbers or a mask. Such values exist only in compiled code."""


class _VectorType(numba.types.Type):
    def __init__(self, bits: int) -> None:
        super().__init__(f"{LANES} lanes of {bits} bits")
        self.bits = bits


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(kind.bits), LANES))


_NUMBERS = _VectorType(16)
_MASK = _VectorType(1)


def new_rows(count: int) -> np.ndarray:
    """Return a table of zeros, whose rows do not straddle cache lines."""
    spare = np.zeros((count + 1) * LANES, np.int16)
    skipped = -spare.ctypes.data % _ROW_BYTES // 2
    return spare[skipped : skipped + count * LANES].reshape(count, LANES)


def _row(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    rows = builder.bitcast(table.data, ir.VectorType(ir.IntType(16), LANES).as_pointer())
    return builder.gep(rows, [context.cast(builder, arguments[1], signature.args[1], numba.intp)])


@intrinsic
def _read(typing: object, table: Type, row: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        return builder.load(_row(context, builder, signature, arguments), align=2)

    return _NUMBERS(table, row), generate


@intrinsic
def _write(typing: object, table: Type, row: Type, vector: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=2)
        return context.get_dummy_value()

    return numba.void(table, row, vector), generate


@intrinsic
def _everywhere(typing: object, number: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        empty = ir.VectorType(ir.IntType(16), LANES)(None)
        first = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))

    return _NUMBERS(numba.int16), generate


@intrinsic
def _where(typing: object, mask: Type, chosen: Type, other: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        return builder.select(*arguments)

    return _NUMBERS(mask, chosen, other), generate


@intrinsic
def _anywhere(typing: object, mask: Type) -> Any:
    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> ir.Value:
        bits = builder.bitcast(arguments[0], ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return numba.boolean(mask), generate


def _lane_by_lane(build: Callable[..., Any], gives_a_mask: bool = False) -> Any:
    @intrinsic
    def operation(typing: object, first: Any, second: Any) -> Any:
        def generate(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            arguments: Sequence[ir.Value],
        ) -> ir.Value:
            return build(builder, *arguments)

        return (_MASK if gives_a_mask else first)(first, second), generate

    return operation


def _extreme(name: str) -> Any:
    def build(builder: ir.IRBuilder, first: Any, second: Any) -> Any:
        kind = ir.FunctionType(first.type, [first.type, first.type])
        function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16")
        return builder.call(function, [first, second])

    return _lane_by_lane(build)


read: Any = _read
write: Any = _write
#: A vector with the same number in every lane.
everywhere: Any = _everywhere
#: `where(mask, chosen, other)`, as in NumPy.
where: Any = _where
#: Whether a mask is set in any lane.
anywhere: Any = _anywhere
plus = _lane_by_lane(lambda builder, a, b: builder.add(a, b))
minus = _lane_by_lane(lambda builder, a, b: builder.sub(a, b))
#: The bits, or for masks the lanes, that are set in both.
both = _lane_by_lane(lambda builder, a, b: builder.and_(a, b))
maximum = _extreme("smax")
minimum = _extreme("smin")
#: To these two, a negative number is higher than any other.
unsigned_maximum = _extreme("umax")
unsigned_at_most = _lane_by_lane(
    lambda builder, a, b: builder.icmp_unsigned("<=", a, b), gives_a_mask=True
)
less = _lane_by_lane(lambda builder, a, b: builder.icmp_signed("<", a, b), gives_a_mask=True)
equal = _lane_by_lane(lambda builder, a, b: builder.icmp_signed("==", a, b), gives_a_mask=True)
differs = _lane_by_lane(lambda builder, a, b: builder.icmp_signed("!=", a, b), gives_a_mask=True)
