"""The p-values of Friedman's and Wilcoxon's tests, exact where ties or few instances require it."""

from itertools import permutations
from math import factorial

import numpy as np
from scipy import stats

#: From this many blocks that are not all ties, the χ² approximation of Friedman's test serves.
_ENOUGH_BLOCKS = 20
_MOST_ENUMERATED = 300_000
_RANDOM_PERMUTATIONS = 20_000
#: Up to this many differences Wilcoxon's test is exact, without ties and with them.
_EXACT_WITHOUT_TIES = 50
_EXACT_WITH_TIES = 200


def friedman_p(ranks: np.ndarray, approximate: float) -> float:
    """Return the larger of the χ² approximation's p-value and that of the permutation test.

    The first is what other programs print. With few blocks or many ties it can be far too small.
    """
    treatments = ranks.shape[1]
    centred = np.rint(2 * ranks - (treatments + 1)).astype(np.int64)
    centred = centred[centred.any(axis=1)]
    if not len(centred):
        return 1.0
    if treatments == 2:  # This is the sign test.
        fewer = min((centred[:, 0] > 0).sum(), (centred[:, 0] < 0).sum())
        return min(1.0, 2 * float(stats.binom.cdf(fewer, len(centred), 0.5)))
    if len(centred) >= _ENOUGH_BLOCKS:
        return approximate
    exact = _enumerated_p(centred)
    if exact is not None:
        return max(approximate, exact)
    sampled = _sampled_p(centred)
    # The sample cannot tell small p-values apart, so it overrules only beyond its own error.
    is_clearly_larger = sampled - 3 * np.sqrt(sampled / _RANDOM_PERMUTATIONS) > approximate
    return sampled if is_clearly_larger else approximate


def _enumerated_p(centred: np.ndarray) -> float | None:
    """Follow the distribution of the sorted rank sums, block by block; None if it is too large."""
    treatments = centred.shape[1]
    sums = np.zeros((1, treatments), np.int64)
    chances = np.ones(1)
    for block in centred:
        if len(sums) * factorial(treatments) > _MOST_ENUMERATED:
            return None
        orders = np.array(list(set(permutations(block.tolist()))))
        reached = np.sort((sums[:, None] + orders).reshape(-1, treatments), axis=1)
        rows = np.ascontiguousarray(reached).view(f"V{8 * treatments}").ravel()
        _, first, which = np.unique(rows, return_index=True, return_inverse=True)
        sums = reached[first]
        chances = np.bincount(which, np.repeat(chances, len(orders))) / len(orders)
    observed = np.square(centred.sum(axis=0)).sum()
    return min(1.0, float(chances[np.square(sums).sum(axis=1) >= observed].sum()))


def _sampled_p(centred: np.ndarray) -> float:
    random = np.random.default_rng(0)
    sums = np.zeros((_RANDOM_PERMUTATIONS, centred.shape[1]), np.int64)
    for block in np.sort(centred, axis=1):
        sums += random.permuted(np.broadcast_to(block, sums.shape), axis=1)
    observed = np.square(centred.sum(axis=0)).sum()
    as_large = (np.square(sums).sum(axis=1) >= observed).sum()
    return float(as_large + 1) / (_RANDOM_PERMUTATIONS + 1)


def signed_ranks(differences: np.ndarray) -> np.ndarray:
    """Rank the differences by size, and give each rank its sign. Zeros are left out."""
    # Equal differences, such as 0.3 − 0.1 and 0.2, must get equal ranks.
    rounded = np.array([float(f"{value:.9g}") for value in differences if value])
    return np.sign(rounded) * stats.rankdata(np.abs(rounded))


def wilcoxon_p(differences: np.ndarray) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test."""
    ranks = signed_ranks(differences)
    has_ties = len(set(np.abs(ranks))) < len(ranks)
    if len(ranks) > (_EXACT_WITH_TIES if has_ties else _EXACT_WITHOUT_TIES):
        return float(stats.wilcoxon(ranks, method="asymptotic").pvalue)
    # SciPy has no exact distribution for tied ranks. Doubled, they are whole numbers.
    doubled = np.rint(2 * ranks).astype(int)
    chances = np.zeros(np.abs(doubled).sum() + 1)
    chances[0] = 1
    for rank in np.abs(doubled):
        chances[rank:] = chances[rank:] + chances[:-rank]
        chances /= 2
    smaller = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))
