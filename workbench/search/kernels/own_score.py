"""A user's numba scoring function, and loops that are compiled together with it.

Such a loop is not kept on disk, since we cannot see all that the user's function depends on.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from workbench.errors import InputError, listing
from workbench.search.encoding import Encoding
from workbench.search.kernels.compiled import uncached_kernel
from workbench.search.kernels.permutations import copy

#: Takes a chromosome and `CompiledScore.arguments`, and returns the cost and the guide.
Evaluate = Callable[[np.ndarray, Any], tuple[float, float]]


class CompiledScore:
    """Compiled code calls `evaluate(chromosome, arguments)`. `name` is for messages."""

    def __init__(self, name: str, given: object, encoding: Encoding) -> None:
        is_a_pair = isinstance(given, tuple) and len(given) == 2
        if not (isinstance(given, tuple) and is_a_pair and isinstance(given[1], tuple)):
            raise InputError(
                f"{name} must return a function and a tuple of its data, not "
                f"{listing([repr(given)])}"
            )
        function, data = given
        if not is_jitted(function):
            raise InputError(f"{name} must return a function that has the decorator @numba.njit")
        self._name = name
        self._function = function
        # The function gets views of a copy, which keeps the search safe from it.
        self._copy = encoding.with_random_genes(
            np.arange(encoding.segments[0, 1]), np.random.default_rng(0)
        ).astype(np.int64)
        self._values = (*encoding.split(self._copy), *data)
        self.arguments = self._copy, self._values
        self._evaluate: Evaluate | None = None

    @property
    def evaluate(self) -> Evaluate:
        if self._evaluate is None:
            self._evaluate = _evaluator(self._function, self._has_a_guide())
        return self._evaluate

    def score_each(self, chromosomes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        costs, guides = np.empty((2, len(chromosomes)))
        _row_loop(self.evaluate)(chromosomes, self.arguments, costs, guides)
        return costs, guides

    def _has_a_guide(self) -> bool:
        try:
            found = self._function(*self._values)
        except (NumbaError, TypeError) as error:
            cause = " ".join(str(error).split())[:400]
            raise InputError(
                f"the function of {self._name} cannot be called with the order, the genes and its "
                f"data: {cause}"
            ) from None
        if np.shape(found) not in ((), (2,)) or not isinstance(found, tuple | int | float):
            raise InputError(
                f"the function of {self._name} must return a score, or a score and a guide, not "
                f"{listing([repr(found)])}"
            )
        return isinstance(found, tuple)


@cache
def _evaluator(function: Callable[..., Any], has_a_guide: bool) -> Evaluate:
    def with_guide(chromosome: np.ndarray, arguments: Any) -> tuple[float, float]:
        copy(chromosome, arguments[0])
        cost, guide = function(*arguments[1])
        return numba.float64(cost), numba.float64(guide)

    def without_guide(chromosome: np.ndarray, arguments: Any) -> tuple[float, float]:
        copy(chromosome, arguments[0])
        cost = numba.float64(function(*arguments[1]))
        return cost, cost

    return uncached_kernel(with_guide if has_a_guide else without_guide)


@cache
def _row_loop(evaluate: Evaluate) -> Callable[..., None]:
    @uncached_kernel
    def score_rows(rows: np.ndarray, arguments: Any, costs: np.ndarray, guides: np.ndarray) -> None:
        for row in range(len(rows)):
            costs[row], guides[row] = evaluate(rows[row], arguments)

    return score_rows
