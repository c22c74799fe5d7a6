"""The terms of a factorial model, and their sum-coded columns.

No formula is ever parsed, so a factor can have any name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from math import comb, prod

import numpy as np
from scipy import linalg, sparse

from workbench.errors import InputError
from workbench.stats.centre_points import CURVATURE, CentrePoints, linear_contrast
from workbench.stats.observations import Observations

MAX_COLUMNS = 3000


@dataclass(frozen=True)
class Term:
    """`with_outer` holds the term's factors together with those that they are nested in."""

    factors: tuple[str, ...]
    with_outer: frozenset[str]

    @property
    def name(self) -> str:
        return ":".join(self.factors)

    def contains(self, other: "Term") -> bool:
        return other.with_outer < self.with_outer


def model_terms(
    data: Observations, crossed: Sequence[str], additive: Sequence[str], order: int
) -> list[Term]:
    """Return the main effects and the interactions of `crossed`, each after those it contains."""
    names = [*additive, *crossed]
    with_outer = {name: {name} for name in names}
    for inner, outer in permutations(names, 2):
        if data.determines(inner, outer):
            if data.determines(outer, inner):
                raise InputError(
                    f"'{inner}' and '{outer}' are confounded: their levels always change "
                    "together, so leave one out"
                )
            with_outer[inner].add(outer)
    _refuse_large(sum(comb(len(crossed), size) for size in range(1, order + 1)))
    groups: list[tuple[str, ...]] = [(name,) for name in names]
    groups += [group for size in range(2, order + 1) for group in combinations(crossed, size)]
    pending = [
        Term(group, frozenset().union(*(with_outer[name] for name in group)))
        for group in groups
        # A factor cannot interact with one that it is nested in.
        if not any(outer in with_outer[inner] for inner, outer in permutations(group, 2))
    ]
    _refuse_large(sum(prod(len(data.levels[name]) - 1 for name in t.factors) for t in pending))
    terms = []
    while pending:
        terms.append(next(t for t in pending if not any(t.contains(other) for other in pending)))
        pending.remove(terms[-1])
    return terms


def term_columns(
    data: Observations, terms: Sequence[Term], centre: CentrePoints | None = None
) -> list[sparse.csr_array]:
    """Return each term's columns of the design matrix. A factor with a centre has one."""
    blocks: list[sparse.csr_array] = []
    for term in terms:
        if centre and term.name == CURVATURE:
            blocks.append(sparse.csr_array(centre.rows[:, None].astype(float)))
            continue
        if len(term.factors) == 1 and len(term.with_outer) > 1:
            outer = [b for b, other in zip(blocks, terms, strict=False) if term.contains(other)]
            blocks.append(_nested_columns(data.codes[term.factors[0]], outer))
            continue
        cell = np.zeros(len(data.values), np.int64)
        contrast = sparse.csr_array([[1.0]])
        for name in term.factors:
            size = len(data.levels[name])
            cell = cell * size + data.codes[name]
            if centre and name in centre.factors:
                own = sparse.csr_array(linear_contrast(data.levels[name]))
            else:
                own = sparse.vstack([sparse.eye_array(size - 1), -np.ones((1, size - 1))])
            contrast = sparse.csr_array(sparse.kron(contrast, own, format="csr"))
        blocks.append(contrast[cell])
    return blocks


def _nested_columns(codes: np.ndarray, outer: list[sparse.csr_array]) -> sparse.csr_array:
    """Code only the differences between levels that the outer factors do not already explain."""
    rows = np.unique(codes, return_index=True)[1]
    known = np.hstack([np.ones((len(rows), 1)), *(block[rows].toarray() for block in outer)])
    # Each free level gets a column, balanced by the pivot levels; unlike an orthogonal basis of
    # the null space, this stays sparse.
    _, triangle, pivots = linalg.qr(known.T, mode="economic", pivoting=True)
    rank = int((np.abs(np.diag(triangle)) > 1e-9).sum())
    contrast = np.zeros((len(rows), len(rows) - rank))
    contrast[pivots[rank:]] = np.eye(len(rows) - rank)
    contrast[pivots[:rank]] = -linalg.solve(triangle[:rank, :rank], triangle[:rank, rank:])
    return sparse.csr_array(np.where(np.abs(contrast) > 1e-12, contrast, 0))[codes]


def _refuse_large(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"the model needs {columns:,} parameters or more, above the limit of {MAX_COLUMNS:,}; "
            "lower --interactions, or leave out a factor with many levels"
        )
