"""What the ε-constraint method hands back: the best balance under each limit on one objective."""

from fractions import Fraction
from typing import NamedTuple

from workbench.lines import Balance


class Candidate(NamedTuple):
    """With the counted objective at most `limit`, the other is `score`, and cannot beat `bound`."""

    balance: Balance | None
    limit: int
    score: Fraction | float
    bound: Fraction | float


class TradeOff(NamedTuple):
    """The limits rise by one, and no balance exists below the first."""

    candidates: list[Candidate]
    #: Whether it is proven that no higher limit would lower the other objective.
    has_both_ends: bool

    def proven(self) -> list[Balance]:
        """Return the balances that are best under their limit, and out of reach below it."""
        found = []
        bound_below: Fraction | float = float("inf")
        for own in self.candidates:
            if own.balance and own.bound >= own.score and bound_below > own.score:
                found.append(own.balance)
            bound_below = own.bound
        return found

    @property
    def is_complete(self) -> bool:
        return self.has_both_ends and all(own.bound >= own.score for own in self.candidates)
