"""A fitted factorial model, and its ANOVA table."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse, stats
from statsmodels.regression.linear_model import OLS

from workbench.errors import InputError, listing
from workbench.stats.centre_points import CURVATURE, CentrePoints
from workbench.stats.observations import Observations
from workbench.stats.terms import Term, term_columns

_CHUNK_CELLS = 2_000_000
_RANK_TOLERANCE = 1e-9


class Model:
    """Ordinary least squares on sum-coded factors.

    The data are first reduced to the triangle of their QR decomposition, which has the same sums
    of squares for every sub-model in as many rows as there are parameters. statsmodels then fits
    each sub-model in a time that does not depend on the number of observations.
    """

    def __init__(
        self,
        data: Observations,
        terms: Sequence[Term],
        may_be_saturated: bool = False,
        centre: CentrePoints | None = None,
    ) -> None:
        if centre:
            terms = [*terms, Term((CURVATURE,), frozenset([CURVATURE]))]
        self.data = data
        self.terms = list(terms)
        self.centre = centre
        blocks = term_columns(data, terms, centre)
        self.design = sparse.hstack([np.ones((len(data.values), 1)), *blocks], format="csr")
        edges = np.cumsum([1, *(block.shape[1] for block in blocks)])
        self._columns = {term: range(edges[k], edges[k + 1]) for k, term in enumerate(terms)}
        self._triangle = _reduce(self.design, data.values)
        self._fits: dict[frozenset[Term], tuple[float, int]] = {}
        self.residual_ss, self.rank = self._fit(self.terms)
        self.residual_df = len(data.values) - self.rank
        self.total_ss = self._fit([])[0]
        if self.residual_df == 0 and may_be_saturated:
            return
        if self.residual_df == 0:
            raise InputError(
                f"no residual degrees of freedom: the model has as many parameters as the table "
                f"has rows ({self.rank}); add replications or lower --interactions"
            )
        if self.residual_ss <= 1e-22 * self.total_ss:
            raise InputError(
                f"the model fits '{data.response}' exactly, so there is no residual variance to "
                "test against; are the replications identical?"
            )

    @property
    def mean_square_error(self) -> float:
        return self.residual_ss / self.residual_df if self.residual_df else np.nan

    @property
    def r_squared(self) -> float:
        return 1 - self.residual_ss / self.total_ss

    @property
    def full_rank(self) -> bool:
        return bool(self.rank == self.design.shape[1])

    @cached_property
    def residuals(self) -> np.ndarray:
        return self.unexplained(self.data.values)

    @property
    def fitted(self) -> np.ndarray:
        return self.data.values - self.residuals + self.data.offset

    def unexplained(self, values: np.ndarray) -> np.ndarray:
        """Return the residuals that the model leaves of any response."""
        return values - self.design @ (self._inverse_gram @ (self.design.T @ values))

    def contrast_of(self, term: Term) -> np.ndarray:
        """Return the coding of a main effect, with one row for each level."""
        first_rows = np.unique(self.data.codes[term.name], return_index=True)[1]
        return self.design[first_rows][:, list(self._columns[term])].toarray()

    def adjusted_means(self, factor: str) -> tuple[np.ndarray, np.ndarray]:
        """Return least-squares means less the offset, and their covariance in units of error."""
        term = next(term for term in self.terms if term.factors == (factor,))
        if self.centre:
            raise InputError("adjusted means are undefined in a factorial with centre points")
        if not self.full_rank or len(term.with_outer) > 1:
            raise InputError(
                f"adjusted means of '{factor}' are undefined: it is nested, or cells are empty"
            )
        size = len(self.data.levels[factor])
        weights = np.zeros((size, self.rank))
        weights[:, 0] = 1
        weights[:, self._columns[term]] = np.vstack([np.eye(size - 1), -np.ones(size - 1)])
        projected = weights @ self._inverse_gram
        return projected @ (self.design.T @ self.data.values), projected @ weights.T

    def anova(self, ss_type: int) -> tuple[pd.DataFrame, list[str]]:
        """Return the table, and notes on terms that have fewer degrees of freedom than usual."""
        if ss_type == 3 and not self.full_rank:
            raise InputError(
                "type III sums of squares have no unique meaning here, because the design has "
                "empty cells or nested interactions; use type I or II"
            )
        rows = []
        notes = []
        for position, term in enumerate(self.terms):
            others = self.terms[:position] if ss_type == 1 else self.terms
            others = [t for t in others if t != term and not (ss_type == 2 and t.contains(term))]
            (before, low) = self._fit(others)
            (after, high) = self._fit([*others, term])
            df = high - low
            usual = len(self._columns[term])
            if df:
                rows.append((term.name, df, max(before - after, 0.0)))
            elif len(term.factors) == 1 and usual:
                raise InputError(
                    f"'{term.name}' is confounded with the other terms, which leave it no "
                    "degrees of freedom; leave out a factor or lower --interactions"
                )
            if df < usual or not df:
                notes.append(f"{term.name} has {df} of {usual}" if df else f"{term.name} has none")
        if notes:
            notes = [f"Empty cells or nesting reduce degrees of freedom: {listing(notes)}."]
        return self._table(rows), notes

    def _table(self, rows: list[tuple[str, int, float]]) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=["term", "df", "sum_sq"])
        error = self.mean_square_error
        table["mean_sq"] = table["sum_sq"] / table["df"]
        table["F"] = table["mean_sq"] / error
        table["p"] = stats.f.sf(table["F"], table["df"], self.residual_df)
        table["eta_sq"] = table["sum_sq"] / self.total_ss
        table["partial_eta_sq"] = table["sum_sq"] / (table["sum_sq"] + self.residual_ss)
        excess = (table["sum_sq"] - table["df"] * error).clip(lower=0)
        table["omega_sq"] = excess / (self.total_ss + error)
        last = {"term": "residual", "df": self.residual_df, "sum_sq": self.residual_ss}
        return pd.concat([table, pd.DataFrame([last | {"mean_sq": error}])], ignore_index=True)

    @cached_property
    def _inverse_gram(self) -> np.ndarray:
        inverse = np.linalg.pinv(self._triangle[:, :-1], rcond=_RANK_TOLERANCE)
        return inverse @ inverse.T

    def _fit(self, terms: Sequence[Term]) -> tuple[float, int]:
        """Return the residual sum of squares and the rank of a sub-model."""
        if (key := frozenset(terms)) not in self._fits:
            columns = [0, *(column for term in terms for column in self._columns[term])]
            # statsmodels' own rank tolerance is so tight that rounding can pass for a parameter.
            basis, sizes, _ = np.linalg.svd(self._triangle[:, columns], full_matrices=False)
            rank = int((sizes > _RANK_TOLERANCE * sizes[0]).sum())
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                fit = OLS(self._triangle[:, -1], basis[:, :rank], hasconst=False).fit(method="qr")
            self._fits[key] = float(fit.ssr), rank
        return self._fits[key]


def _reduce(design: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    width = design.shape[1] + 1
    triangle = np.zeros((0, width))
    rows = max(2 * width, _CHUNK_CELLS // width)
    for start in range(0, len(values), rows):
        chunk = slice(start, start + rows)
        block = np.column_stack([design[chunk].toarray(), values[chunk]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    return triangle
