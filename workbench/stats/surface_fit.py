"""Least squares on a response surface's terms, in which each block has a height of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, stats

from workbench.stats.observations import group_means
from workbench.stats.repeated import FTest, f_test
from workbench.stats.surface_terms import Columns, Term, coefficient_count, term_name

LACK_OF_FIT = "lack of fit"


class Variation(NamedTuple):
    sum_sq: float
    df: int


class SurfaceFit:
    """`block` and `setting` number each row's block and its combination of levels."""

    def __init__(
        self, values: np.ndarray, columns: Columns, block: np.ndarray, setting: np.ndarray
    ) -> None:
        self.columns = columns
        self._values = values
        self._block = block
        self._setting = setting
        self.weights, self.residual = self._fit(list(columns))

    @property
    def fixes_every_coefficient(self) -> bool:
        rank = len(self._block) - self._block.max() - 1 - self.residual.df
        return bool(rank == coefficient_count(self.columns) - 1)

    @property
    def r_squared(self) -> float:
        """Of the variation within blocks."""
        return 1 - self.residual.sum_sq / self._fit([])[1].sum_sq

    @property
    def intercept(self) -> float:
        """The height of the average block."""
        explained = sum(self.columns[term] @ weight for term, weight in self.weights.items())
        return float((self._values - explained).mean())

    def anova(self) -> pd.DataFrame:
        """Each term given all the others; then lack of fit against repeats, and the residual."""
        rows = [_row(term_name(term), self._loss([term]), self.residual) for term in self.columns]
        pure = self._pure_error()
        lack = Variation(self.residual.sum_sq - pure.sum_sq, self.residual.df - pure.df)
        if pure.df > 0 and lack.df > 0:
            rows += [_row(LACK_OF_FIT, lack, pure), _row("pure error", pure)]
        rows.append(_row("residual", self.residual))
        return pd.DataFrame(rows, columns=["term", "df", "sum_sq", "mean_sq", "F", "p"])

    def shares(self, factors: Sequence[str]) -> np.ndarray:
        """Return the share of the settings' differences that the fit loses without each factor.

        Correlated factors, and those that interact, would claim the same part twice. The shares
        are then scaled down to what the whole fit explains.
        """
        within = self._within_blocks(self._values)
        between = float(np.square(group_means(self._setting, within)).sum())
        explained = self._loss(list(self.columns)).sum_sq
        losses = np.array([self._loss(self._terms_of(name)).sum_sq for name in factors])
        if not explained:
            return np.zeros(len(factors))
        return losses / max(losses.sum(), explained) * explained / max(between, explained)

    def tests_across_blocks(self, factors: Sequence[str]) -> dict[str, FTest]:
        """Each block's means are split into the parts that a factor, or no term, explains."""
        runs = pd.Series(self._values).groupby([self._block, self._setting])
        means = runs.mean().unstack().dropna().to_numpy()
        first_rows = np.unique(self._setting, return_index=True)[1]

        def span(terms: Sequence[Term]) -> np.ndarray:
            blocks = [self.columns[term][first_rows] for term in terms]
            return linalg.orth(np.hstack([np.ones((len(first_rows), 1)), *blocks]), rcond=1e-9)

        whole = span(list(self.columns))
        spaces = {}
        for name in factors:
            rest = span([term for term in self.columns if name not in term])
            spaces[name] = whole @ linalg.null_space(rest.T @ whole, rcond=1e-9)
        spaces[LACK_OF_FIT] = linalg.null_space(whole.T)
        constant = np.ones((len(means), 1))
        scale = float(self._values.var())
        tests = {
            name: f_test(means @ space, constant[:, :0], constant, scale)
            for name, space in spaces.items()
            if len(means) > 1 and space.shape[1]
        }
        return {name: test for name, test in tests.items() if test}

    def _terms_of(self, factor: str) -> list[Term]:
        return [term for term in self.columns if factor in term]

    def _within_blocks(self, values: np.ndarray) -> np.ndarray:
        return values - group_means(self._block, values)

    def _fit(self, terms: list[Term]) -> tuple[Columns, Variation]:
        """Return each term's weights, and what is left over."""
        blocks = [self.columns[term] for term in terms]
        columns = [self._within_blocks(column) for block in blocks for column in block.T]
        values = self._within_blocks(self._values)
        design = np.array(columns).reshape(len(columns), len(values)).T
        weights, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
        edges = np.cumsum([block.shape[1] for block in blocks], dtype=int)
        by_term = dict(zip(terms, np.split(weights, edges), strict=False))
        sum_sq = float(np.square(values - design @ weights).sum())
        return by_term, Variation(sum_sq, len(values) - int(self._block.max() + 1 + rank))

    def _loss(self, terms: list[Term]) -> Variation:
        _, without = self._fit([term for term in self.columns if term not in terms])
        sum_sq = max(0.0, without.sum_sq - self.residual.sum_sq)
        return Variation(sum_sq, without.df - self.residual.df)

    def _pure_error(self) -> Variation:
        cells = self._setting * (self._block.max() + 1) + self._block
        cells = np.unique(cells, return_inverse=True)[1]
        spread = self._values - group_means(cells, self._values)
        return Variation(float(np.square(spread).sum()), len(cells) - int(cells.max() + 1))


def _row(name: str, own: Variation, error: Variation | None = None) -> tuple[str | float, ...]:
    mean = own.sum_sq / own.df if own.df else np.nan
    if not (error and error.sum_sq and error.df):
        return name, own.df, own.sum_sq, mean, np.nan, np.nan
    ratio = mean / (error.sum_sq / error.df)
    return name, own.df, own.sum_sq, mean, ratio, stats.f.sf(ratio, own.df, error.df)
