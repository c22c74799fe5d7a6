"""Turning a solver's floating-point bound into a whole number that is still a bound."""

from math import ceil, isfinite


def whole_bound(bound: float, relative_error: float) -> int:
    """Round a bound on a whole-numbered cost up, having first allowed for its error.

    The error grows with the bound: CP-SAT reports 999600799684 as 999600799684.0001.
    """
    if not isfinite(bound) or bound <= 0:
        return 0
    return ceil(bound - max(1e-6, relative_error * bound))
