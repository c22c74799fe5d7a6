"""Times and money: plain numbers outside, whole millionths inside, so 0.1 + 0.2 fits 0.3."""

from collections.abc import Iterable
from fractions import Fraction
from numbers import Real

from workbench.errors import InputError, listing

Number = int | float
MILLION = 1_000_000
MAX_TIME = 10**9
MAX_MONEY = 10**18


def millionths(value: Number) -> int:
    """Return the exact count of millionths in a number of up to six decimals."""
    if type(value) is int:
        return value * MILLION
    whole = int(value)
    return whole * MILLION + round((value - whole) * MILLION)


def all_millionths(values: Iterable[Number]) -> list[int]:
    """Convert many numbers. Most are whole, and a call for each would cost more than the rest."""
    return [value * MILLION if type(value) is int else millionths(value) for value in values]


def exact(value: Number) -> Fraction:
    """Return the decimal number that was meant, free of binary rounding."""
    return Fraction(millionths(value), MILLION)


def as_fraction(value: Number | Fraction) -> Fraction:
    """Take a score as a problem gives it: a fraction as it is, any other to six decimals."""
    return value if isinstance(value, Fraction) else exact(value)


def plain(value: Fraction) -> Number:
    """Return an int where the value is whole, else a float."""
    return int(value) if value.denominator == 1 else float(value)


def from_millionths(count: int) -> Number:
    """Invert `millionths`."""
    return count / MILLION if count % MILLION else count // MILLION


def ceiling(amount: int, capacity: int) -> int:
    """Divide, rounding up."""
    return -(-amount // capacity)


def amount(value: object, what: str, most: int = MAX_TIME) -> Number:
    """Check a time or a sum of money, and round it to six decimals."""
    if value is None:
        raise InputError(f"{what} is missing")
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} must be a number, not {listing([repr(value)])}")
    if value < 0:
        raise InputError(f"{what} is negative ({value})")
    if not value <= most:
        raise InputError(f"{what} is above the limit of {most:.0e}; use a larger unit")
    count = millionths(value if isinstance(value, int) else float(value))
    if value and not count:
        raise InputError(f"{what} ({value}) is below a millionth; use a smaller unit")
    return from_millionths(count)


def whole_number(value: object, what: str, most: int) -> int:
    """Check a count of at least 1."""
    number = amount(value, what)
    if not isinstance(number, int) or not 1 <= number <= most:
        raise InputError(f"{what} must be a whole number from 1 to {most:,}, not {value}")
    return number
