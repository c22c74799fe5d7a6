"""The decoders of a user's problem: its `decode`, its quicker scores, or its parent's decoder."""

from collections.abc import Callable
from inspect import signature
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from workbench.errors import InputError, listing
from workbench.lines import Balance, Line, as_balance
from workbench.lines.checker import violations
from workbench.lines.members import call, defines
from workbench.search.decoding import Decoding
from workbench.search.encoding import Encoding
from workbench.search.kernels.own_score import CompiledScore
from workbench.settings import Settings


class OwnDecoding(Decoding):
    """Scores by `compiled_score`, else by `order_score`, else by building each balance."""

    line: Line

    def __init__(self, line: Line, options: Settings) -> None:
        self.line = line
        self.encoding = Encoding(len(line.graph), call(line, "genes"))
        self._name = type(line).__name__
        self._has_quick_score = defines(type(line), "order_score")
        for name in filter(lambda name: defines(type(line), name), ("decode", "order_score")):
            self._refuse_other_parameters(name)
        if given := call(line, "compiled_score"):
            self.compiled = CompiledScore(f"{self._name}.compiled_score", given, self.encoding)

    def costs(self, orders: np.ndarray) -> np.ndarray:
        return self.costs_and_guides(orders)[0]

    def costs_and_guides(self, chromosomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.compiled:
            return self.compiled.score_each(chromosomes)
        pairs = np.array([self._quick(row) or self._slow(row) for row in chromosomes], float)
        return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]

    def balance(self, order: np.ndarray) -> Balance:
        balance = self._decoded(order)
        if balance is None:
            raise InputError(f"{self._name}.decode gives no balance for this solution")
        if faults := violations(self.line, balance):
            raise InputError(
                f"{self._name}.decode built a balance that breaks its rules: {listing(faults, 3)}"
            )
        score = float(call(self.line, "score", balance))
        cost = self.costs(order[None])[0] if self.compiled or self._has_quick_score else score
        if not np.isclose(cost, score, rtol=1e-9, atol=1e-6):
            member = "compiled_score" if self.compiled else "order_score"
            raise InputError(
                f"{self._name}.{member} gives {cost:g}, but decode's balance scores {score:g}"
            )
        return balance

    def _called(self, member: Callable[..., Any], chromosome: np.ndarray) -> Any:
        # Signed numbers are what users expect, and a copy keeps the search safe from their code.
        order, *genes = self.encoding.split(chromosome.astype(np.int64))
        return member(order, **dict(zip(self.encoding.genes, genes, strict=True)))

    def _decoded(self, chromosome: np.ndarray) -> Balance | None:
        if not defines(type(self.line), "decode"):
            self.line.decode(chromosome)  # It says what is missing.
        answer = self._called(self.line.decode, chromosome)
        try:
            return None if answer is None else as_balance(self.line, answer)
        except InputError as error:
            raise InputError(f"{self._name}.decode returned no balance: {error}") from None

    def _quick(self, chromosome: np.ndarray) -> tuple[float, float] | None:
        found = self._called(self.line.order_score, chromosome) if self._has_quick_score else None
        if found is None:
            return None
        pair = found if isinstance(found, tuple) else (found, found)
        if len(pair) != 2 or not all(isinstance(value, Real) for value in pair):
            raise InputError(
                f"{self._name}.order_score must return a score, or a score and a guide, not "
                f"{listing([repr(found)])}"
            )
        return pair

    def _slow(self, chromosome: np.ndarray) -> tuple[float, float]:
        balance = self._decoded(chromosome)
        return (inf, inf) if balance is None else _score_and_guide(self.line, balance)

    def _refuse_other_parameters(self, member: str) -> None:
        try:
            signature(getattr(self.line, member)).bind(None, **self.encoding.genes)
        except TypeError:
            names = ", ".join(["self", "order", *self.encoding.genes])
            raise InputError(
                f"{self._name}.{member} must take ({names}): the order, and each of genes() by "
                "its name"
            ) from None


class ParentsDecoding(Decoding):
    """For a subclass without `decode`: its parent builds balances, and its own rules judge them."""

    line: Line

    def __init__(self, line: Line, parent: Decoding) -> None:
        self.line = line
        self.encoding = parent.encoding
        self._parent = parent

    def costs(self, orders: np.ndarray) -> np.ndarray:
        return self.costs_and_guides(orders)[0]

    def costs_and_guides(self, chromosomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pairs = np.full((len(chromosomes), 2), inf)
        for row in np.flatnonzero(self._parent.costs(chromosomes) < inf):
            balance = self._parent.balance(chromosomes[row])
            if not violations(self.line, balance):
                pairs[row] = _score_and_guide(self.line, balance)
        return pairs[:, 0], pairs[:, 1]

    def balance(self, order: np.ndarray) -> Balance:
        return self._parent.balance(order)


def _score_and_guide(line: Line, balance: Balance) -> tuple[float, float]:
    score = float(call(line, "score", balance))
    guide = call(line, "guide", balance)
    return score, score if guide is None else float(guide)
