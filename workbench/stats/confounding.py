"""What a fraction of a grid cannot tell apart."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from workbench.stats.repeated import contrasts

_NONE = 1e-9
_HIGHEST_RESOLUTION = 6


def confounded(codes: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return each main effect and two-way interaction that overlaps with another interaction.

    `codes` has each factor's level in each distinct setting. An overlap of 100% is an alias: the
    term is one with the interaction, or a part of it. Less is a partial confounding.
    """
    columns: dict[tuple[str, ...], np.ndarray] = {
        (name,): contrasts([own.max() + 1])[own] for name, own in codes.items()
    }
    pairs = list(combinations(codes, 2))
    for first, second in pairs:
        product = columns[first,][:, :, None] * columns[second,][:, None, :]
        columns[first, second] = product.reshape(len(product), -1)
    bases = {term: _basis(block) for term, block in columns.items()}
    rows = []
    for term, basis in bases.items():
        for pair in pairs:
            if set(term) & set(pair) or (len(term) == 2 and pairs.index(term) > pairs.index(pair)):
                continue
            overlap = np.square(basis.T @ bases[pair]).sum() / basis.shape[1]
            if overlap > _NONE:
                rows.append((":".join(term), len(term), ":".join(pair), round(100 * overlap, 6)))
    return pd.DataFrame(rows, columns=["term", "order", "confounded with", "overlap %"])


def resolution(codes: Mapping[str, np.ndarray]) -> int | None:
    """Return the fewest factors whose levels do not meet evenly; None if it is above six."""
    for size in range(2, min(len(codes), _HIGHEST_RESOLUTION) + 1):
        for group in combinations(codes.values(), size):
            cells = np.prod([own.max() + 1 for own in group])
            counts = np.unique(np.array(group), axis=1, return_counts=True)[1]
            if len(counts) < cells or np.ptp(counts):
                return size
    return None


def _basis(block: np.ndarray) -> np.ndarray:
    vectors, sizes, _ = np.linalg.svd(block - block.mean(axis=0), full_matrices=False)
    return vectors[:, sizes > _NONE]
