"""Exact amounts of money as whole numbers of a common unit."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

#: Kernels and CP-SAT's bounds hold costs in floats, which count exactly up to here and beyond.
_EXACT_IN_A_FLOAT = 2**50


class CostCoefficients(NamedTuple):
    """What each part of a balance costs: `exact`, in steps of `exact_unit`.

    Searches work with `rounded`, in steps of `unit`. Those are the same unless a cost would be too
    large for a float. Then they are rounded down, so that a bound on them bounds the true cost too.
    """

    exact: tuple[int, ...] = (1,)
    exact_unit: Fraction = Fraction(1)
    coarseness: int = 1

    @property
    def rounded(self) -> list[int]:
        return [coefficient // self.coarseness for coefficient in self.exact]

    @property
    def unit(self) -> Fraction:
        return self.exact_unit * self.coarseness

    @property
    def are_rounded(self) -> bool:
        return self.coarseness > 1


def whole_units(amounts: Sequence[Fraction], most_terms: int) -> CostCoefficients:
    """Count amounts in their largest common unit. A balance pays up to `most_terms` of them."""
    denominator = lcm(*(amount.denominator for amount in amounts))
    counts = [amount.numerator * (denominator // amount.denominator) for amount in amounts]
    divisor = gcd(*counts) or 1
    exact = tuple(count // divisor for count in counts)
    coarseness = 1 + max(exact) * most_terms // _EXACT_IN_A_FLOAT
    return CostCoefficients(exact, Fraction(divisor, denominator), coarseness)
