"""What a loaded function does, apart from its comments, its docstring and its place in a file."""

import dis
from collections.abc import Iterator
from types import CodeType


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def instructions(code: CodeType) -> Iterator[tuple[str, object]]:
    """Yield operations with their operands' values, which a docstring or a comment leaves alone."""
    for instruction in dis.get_instructions(code):
        operand = instruction.argval
        if isinstance(operand, CodeType):
            operand = operand.co_name
        elif isinstance(operand, frozenset):
            operand = sorted(map(repr, operand))
        yield instruction.opname, operand
