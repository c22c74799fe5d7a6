"""Exact amounts of money as whole numbers of a common unit."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm


def whole_units(amounts: Sequence[Fraction], most_terms: int) -> tuple[list[int], Fraction]:
    """Return the amounts in their largest common unit, and that unit.

    A sum of `most_terms` amounts must stay exact in a float. If it would not, the unit is made
    coarser and amounts are rounded down, which keeps every lower bound valid.
    """
    denominator = lcm(*(amount.denominator for amount in amounts))
    counts = [amount.numerator * (denominator // amount.denominator) for amount in amounts]
    divisor = gcd(*counts) or 1
    divisor *= 1 + max(counts) // divisor * most_terms // 2**50
    return [count // divisor for count in counts], Fraction(divisor, denominator)
