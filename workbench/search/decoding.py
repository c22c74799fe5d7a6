"""Decoders: from an order of the tasks to a balance and its score."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from workbench.lines import Balance
from workbench.search.budget import NoParameters
from workbench.search.encoding import order_encoding
from workbench.search.priorities import RULES, order_by_rule
from workbench.settings import Settings

if TYPE_CHECKING:
    from workbench.search.kernels.own_score import CompiledScore


class Decoding:
    """What searches call. Orders are trusted to be permutations, in arrays of `TASK`.

    Where a problem has further genes, a whole chromosome of its `encoding` stands for the order.
    """

    Options: ClassVar[type[Settings]] = NoParameters
    #: The priority rules that `rule_order` knows.
    rules: ClassVar[Sequence[str]] = RULES
    #: The score that a cost of 1 stands for.
    unit = Fraction(1)
    #: Whether `costs_and_guides` has been seen to return guides that are not the costs.
    has_a_guide = False
    compiled: "CompiledScore | None" = None

    def __init__(self, line: Any, options: Settings) -> None:
        self.line = line
        self.encoding = order_encoding(line)

    def costs(self, orders: np.ndarray) -> np.ndarray:
        """Return the cost of each row, in floats; inf where it gives no balance."""
        raise NotImplementedError

    def costs_and_guides(self, chromosomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the costs, and the values that a search is to follow."""
        costs = self.costs(chromosomes)
        return costs, costs

    def balance(self, order: np.ndarray) -> Balance:
        raise NotImplementedError

    def rule_order(self, rule: str) -> np.ndarray:
        return order_by_rule(self.line, rule)

    def score_of(self, cost: float) -> Fraction:
        return Fraction(str(cost)) * self.unit

    def objectives(self, costs: np.ndarray) -> np.ndarray:
        """Turn costs into the objective that users see."""
        return costs * float(self.unit.numerator) / float(self.unit.denominator)
