"""Decoders: from an order of the tasks to a balance and its score."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from workbench.errors import InputError, listing
from workbench.lines import Balance, Line, as_balance
from workbench.lines.checker import violations
from workbench.search.budget import NoParameters
from workbench.search.priorities import RULES, order_by_rule
from workbench.settings import Settings


class Decoding:
    """What searches call. Orders are trusted to be permutations, in arrays of `TASK`."""

    Options: ClassVar[type[Settings]] = NoParameters
    #: The priority rules that `rule_order` knows.
    rules: ClassVar[Sequence[str]] = RULES
    #: The score that a cost of 1 stands for.
    unit = Fraction(1)

    def __init__(self, line: Any, options: Settings) -> None:
        self.line = line

    def costs(self, orders: np.ndarray) -> np.ndarray:
        """Return the cost of each row, in floats; inf where it gives no balance."""
        raise NotImplementedError

    def balance(self, order: np.ndarray) -> Balance:
        raise NotImplementedError

    def rule_order(self, rule: str) -> np.ndarray:
        return order_by_rule(self.line, rule)

    def score_of(self, cost: float) -> Fraction:
        return Fraction(str(cost)) * self.unit

    def objectives(self, costs: np.ndarray) -> np.ndarray:
        """Turn costs into the objective that users see."""
        return costs * float(self.unit.numerator) / float(self.unit.denominator)


class OwnDecoding(Decoding):
    """Calls a user's `decode`, or its quicker `order_score`."""

    line: Line

    def costs(self, orders: np.ndarray) -> np.ndarray:
        # Signed numbers are what users expect, and a copy keeps the search safe from their code.
        return np.array([self._cost(order) for order in orders.astype(np.int64)], float)

    def balance(self, order: np.ndarray) -> Balance:
        line = self.line
        given = order.astype(np.int64)
        balance = as_balance(line, line.decode(given.copy()))
        name = type(line).__name__
        if faults := violations(line, balance):
            raise InputError(
                f"{name}.decode built a balance that breaks its rules: {listing(faults, 3)}"
            )
        quick = line.order_score(given)
        score = float(line.score(balance))
        if quick is not None and not np.isclose(quick, score, rtol=1e-9, atol=1e-6):
            raise InputError(
                f"{name}.order_score gives {quick}, but decode's balance scores {score}"
            )
        return balance

    def _cost(self, order: np.ndarray) -> float:
        line = self.line
        quick = line.order_score(order)
        return float(line.score(as_balance(line, line.decode(order)))) if quick is None else quick


class ParentsDecoding(Decoding):
    """For a subclass without `decode`: its parent builds balances, and its own rules judge them."""

    line: Line

    def __init__(self, line: Line, parent: Decoding) -> None:
        self.line = line
        self._parent = parent

    def costs(self, orders: np.ndarray) -> np.ndarray:
        costs = np.full(len(orders), np.inf)
        for row in np.flatnonzero(self._parent.costs(orders) < np.inf):
            balance = self._parent.balance(orders[row])
            if not violations(self.line, balance):
                costs[row] = self.line.score(balance)
        return costs

    def balance(self, order: np.ndarray) -> Balance:
        return self._parent.balance(order)
