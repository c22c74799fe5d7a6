"""Algorithms' standings on each instance, and the tests of two algorithms against each other."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.stats.exact_ranks import signed_ranks, wilcoxon_p
from workbench.stats.repeated import MeanDifference, paired_difference

#: Means that agree to this many digits are ties; the rest is the order of summation.
_DIGITS = 12
#: What ranks last counts as this many times the largest difference that there otherwise is.
_FAR_BEHIND = 1e4


class Pair(NamedTuple):
    """Wins are the first algorithm's, and `rpd` is its mean RPD less the second's."""

    wins: int
    ties: int
    losses: int
    p: float
    rpd: MeanDifference
    #: The independent units that the two share, and those on which they differ.
    units: int
    differing: int
    #: 1 if the signed ranks favour the first, −1 if the second, else 0.
    leader: int


class Standings:
    """Tables have one row an instance, and one column an algorithm.

    `excess` is how much worse than the reference each mean is, and `rpd` the same in percent.
    `failed` is the share of runs that rank last, and NaN where an algorithm takes no part.
    """

    def __init__(
        self,
        excess: pd.DataFrame,
        rpd: pd.DataFrame,
        failed: pd.DataFrame,
        units: Mapping[Hashable, Hashable],
    ) -> None:
        self._algorithms = list(rpd.columns)
        self._unit = pd.factorize(rpd.index.map(units))[0]
        self._rpd = rpd.to_numpy(float)
        self._failed = failed.to_numpy(float)
        self._scores = _with_zero_references(self._rpd, excess.to_numpy(float))
        self._penalty = _FAR_BEHIND * (np.abs(np.nan_to_num(self._scores)).max() or 1)

    def ranks(self) -> np.ndarray:
        """Rank the algorithms on each unit, from the instances in which all of them take part."""
        rows = ~np.isnan(self._failed).any(axis=1)
        failed, scores = (
            pd.DataFrame(values[rows]).groupby(self._unit[rows]).mean().fillna(0).map(tidied)
            for values in (self._failed, self._scores)
        )
        # Fewer failures come first, and RPD decides between equals.
        order = failed.rank(axis=1) * 2 * len(self._algorithms) + scores.rank(axis=1)
        return stats.rankdata(order.to_numpy(float), axis=1)

    def pair(self, first: str, second: str, alpha: float) -> Pair:
        columns = [self._algorithms.index(first), self._algorithms.index(second)]
        more_failed, higher_score, higher_rpd = (
            values[:, columns[0]] - values[:, columns[1]]
            for values in (self._failed, self._scores, self._rpd)
        )
        behind = self._penalty * more_failed + np.nan_to_num(higher_score)
        by_unit = self._unit_means(behind)
        rpd = self._unit_means(higher_rpd)
        unknown = MeanDifference(np.nan, np.nan, np.nan, np.nan)
        return Pair(
            wins=int((behind < 0).sum()),
            ties=int((behind == 0).sum()),
            losses=int((behind > 0).sum()),
            p=wilcoxon_p(by_unit),
            rpd=paired_difference(rpd, alpha) if len(rpd) else unknown,
            units=len(by_unit),
            differing=int(np.count_nonzero(by_unit)),
            leader=-int(np.sign(signed_ranks(by_unit).sum())),
        )

    def _unit_means(self, values: np.ndarray) -> np.ndarray:
        known = ~np.isnan(values)
        counts = np.bincount(self._unit[known])
        sums = np.bincount(self._unit[known], values[known])
        sizes = np.bincount(self._unit[known], np.abs(values[known]))
        # Wins and losses that cancel must give a tie, and no rounding error.
        sums = np.where(np.abs(sums) > 10.0**-_DIGITS * sizes, sums, 0)
        return sums[counts > 0] / counts[counts > 0]


def tidied(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _with_zero_references(rpd: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Missing a reference of 0 has an infinite RPD, so it counts for more than any other miss."""
    undefined = np.isnan(rpd) & ~np.isnan(excess)
    if not undefined.any():
        return rpd
    misses = np.abs(excess[undefined])
    largest = np.abs(np.nan_to_num(rpd)).max() or 1
    return np.where(undefined, excess * _FAR_BEHIND * largest / (misses.max() or 1), rpd)
