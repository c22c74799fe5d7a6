"""The terms of a second-order model, in factors with ranges and factors with lists of levels."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product

import numpy as np

from workbench.stats.repeated import contrasts

Term = tuple[str, ...]
Columns = dict[Term, np.ndarray]


def term_name(term: Term) -> str:
    return f"{term[0]}^2" if term[1:] == term[:1] else ":".join(term)


def quadratic_terms(coded: Mapping[str, np.ndarray], codes: Mapping[str, np.ndarray]) -> Columns:
    """Return the quadratic in the ranges, with a shift for each level of the lists.

    `coded` has each row's value of each range, and `codes` the number of its level of each list.
    A range with two values has no square.
    """
    columns: Columns = {(name,): values[:, None] for name, values in coded.items()}
    for first, second in combinations(coded, 2):
        columns[first, second] = columns[first,] * columns[second,]
    for name, values in coded.items():
        if len(np.unique(values)) > 2:
            columns[name, name] = columns[name,] ** 2
    for name, levels in codes.items():
        columns[name,] = contrasts([levels.max() + 1])[levels]
    return columns


def list_interactions(
    columns: Columns, ranges: Sequence[str], lists: Sequence[str]
) -> dict[str, Columns]:
    """Return the two kinds of interaction that lists add, the more important first."""
    kinds = {
        "with the numeric factors": product(lists, ranges),
        "with each other": combinations(lists, 2),
    }
    return {
        kind: {(a, b): _products(columns[a,], columns[b,]) for a, b in pairs}
        for kind, pairs in kinds.items()
    }


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def coefficient_count(columns: Columns) -> int:
    """Count the coefficients, with the intercept."""
    return 1 + sum(block.shape[1] for block in columns.values())


def can_be_fitted(columns: Columns) -> bool:
    """Say whether these rows fix every coefficient."""
    design = np.hstack(list(columns.values()))
    sizes = np.linalg.svd(design - design.mean(axis=0), compute_uv=False)
    return bool((sizes > 1e-9 * sizes[0]).sum() == design.shape[1])
