"""`analyse`: one call from a tidy table to its ANOVA, range test and checks."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from scipy import stats

from workbench.errors import InputError, listing, refuse_unknown
from workbench.markup import inert, table_html, table_text
from workbench.settings import Settings, Significance
from workbench.stats.diagnostics import residual_checks
from workbench.stats.model import Model
from workbench.stats.observations import Observations, observe
from workbench.stats.ranges import TESTS, Comparison, compare_levels
from workbench.stats.ranks import rank_tests
from workbench.stats.terms import model_terms


class _Options(Settings):
    interactions: PositiveInt | None
    ss_type: Literal[1, 2, 3]
    test: Literal["duncan", "snk", "tukey"]
    alpha: Significance
    unequal: Literal["harmonic", "pairwise"] | None


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """`anova` has one row a term, then the residual. `notes` say what a reader must know."""

    response: str
    factors: tuple[str, ...]
    block: str | None
    ss_type: int
    alpha: float
    adjusted: bool
    anova: pd.DataFrame
    comparison: Comparison | None
    notes: tuple[str, ...]
    model: Model

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Normality, equal variance and independence of the residuals."""
        return residual_checks(self.model, self.alpha)

    @cached_property
    def rank_tests(self) -> pd.DataFrame:
        """A rank-based test of each factor, for when the checks fail."""
        return rank_tests(self.model.data, self.factors, self.block)

    @property
    def failed_checks(self) -> list[str]:
        return self.checks["check"][self.checks["verdict"] == "fails"].tolist()

    @property
    def verdict(self) -> str:
        """One sentence on the residual checks."""
        if failed := self.failed_checks:
            return (
                f"The residuals fail the check of {listing(failed)}, so the p-values are "
                "approximate; the rank tests need neither normality nor equal variance."
            )
        if (self.checks["verdict"] == "holds").all():
            return "The residuals pass all three checks."
        return "No residual check fails, but there are too few data to run all three."

    def p_value(self, term: str) -> float:
        """Return a term's p-value."""
        refuse_unknown("term", [term], self.anova["term"][:-1])
        return float(self.anova["p"][self.anova["term"] == term].iloc[0])

    def means(self, *factors: str) -> pd.DataFrame:
        """Return `mean`, `n` and the confidence limits `low` and `high`, indexed by level.

        The limits rest on the model's error term, at 1 - alpha.
        """
        data, model = self.model.data, self.model
        refuse_unknown("factor", factors, data.codes)
        grouped = pd.Series(data.values).groupby([data.codes[name] for name in factors])
        table = grouped.agg(mean="mean", n="size")
        variance = 1 / table["n"].to_numpy()
        if self.adjusted and len(factors) == 1:
            table["mean"], covariance = model.adjusted_means(factors[0])
            variance = np.diag(covariance)
        quantile = stats.t.isf(self.alpha / 2, model.residual_df)
        margin = quantile * np.sqrt(model.mean_square_error * variance)
        table["mean"] += data.offset
        for position, name in enumerate(factors):
            table = table.rename(index=dict(enumerate(data.levels[name])), level=position)
        table.index.names = list(factors)
        return table.assign(low=table["mean"] - margin, high=table["mean"] + margin)

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench analyse --json` prints."""
        return {
            "anova": _records(self.anova),
            "comparison": self.comparison.to_dict() if self.comparison else None,
            "r_squared": self.model.r_squared,
            "checks": _records(self.checks),
            "rank_tests": _records(self.rank_tests) if self.failed_checks else [],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        parts = self._parts()
        return "\n\n".join(part if isinstance(part, str) else table_text(part) for part in parts)

    def _repr_html_(self) -> str:
        parts = self._parts()
        html = (f"<p>{escape(p)}</p>" if isinstance(p, str) else table_html(p) for p in parts)
        return inert("".join(html))

    def _parts(self) -> list[str | pd.DataFrame]:
        heading = f"ANOVA of {self.response}, type {'I' * self.ss_type} sums of squares"
        parts = [heading, self.anova.drop(columns=["eta_sq", "omega_sq"]), *self.notes]
        if found := self.comparison:
            legend = "levels that share a letter do not differ significantly"
            parts += [f"{TESTS[found.test]} at α = {self.alpha:g}; {legend}", found.table]
        return [*parts, self.verdict, *([self.rank_tests] if self.failed_checks else [])]


def analyse(
    table: pd.DataFrame,
    response: str,
    factors: Sequence[str],
    *,
    block: str | None = None,
    interactions: int | None = None,
    additive: Sequence[str] = (),
    ss_type: int = 2,
    compare: str | None = None,
    test: str = "duncan",
    alpha: float = 0.05,
    unequal: str | None = None,
    adjusted: bool = False,
) -> Analysis:
    """Fit a factorial model to a table with one observation a row.

    Parameters
    ----------
    factors
        Columns whose values are levels, numbers included.
    block
        A column, such as the instance, that shifts the response and interacts with nothing.
    interactions
        The highest order; by default 3 for three factors, else 2.
    additive
        Those of `factors` that enter with their main effect only.
    compare, test
        The factor for a range test, and "duncan", "snk" or "tukey".
    unequal
        For groups of unequal size: "harmonic" uses the harmonic mean of all sizes (the default
        of Duncan and SNK), "pairwise" each pair's own (the default of Tukey).
    adjusted
        Use least-squares means, which correct for an unbalanced design.
    """
    given = {"interactions": interactions, "ss_type": ss_type, "test": test, "alpha": alpha}
    options = _Options.parse({**given, "unequal": unequal}, "option")
    factors = factor_names(factors)
    if not factors:
        raise InputError("name at least one factor")
    blocks = [block] if block else []
    data = observe(table, response, [*factors, *blocks])
    refuse_unknown("factor", [*additive, *([compare] if compare else [])], factors)
    crossed = [name for name in factors if name not in additive]
    order = min(options.interactions or (3 if len(crossed) == 3 else 2), len(crossed))
    model = Model(data, model_terms(data, crossed, [*blocks, *additive], order))
    anova, notes = model.anova(ss_type)
    comparison = None
    if compare:
        pairwise = unequal == "pairwise" or (unequal is None and test == "tukey")
        comparison = compare_levels(model, compare, test, options.alpha, pairwise, adjusted)
    return Analysis(
        response=response,
        factors=tuple(factors),
        block=block,
        ss_type=ss_type,
        alpha=options.alpha,
        adjusted=adjusted,
        anova=anova,
        comparison=comparison,
        notes=(*data.notes, *_design_notes(data, model, adjusted), *notes),
        model=model,
    )


def factor_names(factors: Sequence[str]) -> list[str]:
    """Accept a list, or one text in which names with commas are quoted as in CSV."""
    if isinstance(factors, str):
        return [name.strip() for name in next(csv.reader([factors], skipinitialspace=True))]
    return list(factors)


def _design_notes(data: Observations, model: Model, adjusted: bool) -> list[str]:
    nested = [term for term in model.terms if len(term.factors) == 1 and len(term.reach) > 1]
    outer = {name for term in nested for name in term.reach if name != term.name}
    notes = [
        f"'{term.name}' is nested in {listing(sorted(term.reach - {term.name}))}. It counts as "
        f"fixed, so tests of those factors speak only of these levels of '{term.name}'."
        for term in nested
    ]
    names = [name for name in data.codes if name not in outer]
    sizes, cells = np.bincount(data.cells(names)), prod(len(data.levels[name]) for name in names)
    if len(names) > 1 and (len(sizes) < cells or np.ptp(sizes)):
        empty = f" ({cells - len(sizes):,} of {cells:,} cells are empty)" * (len(sizes) < cells)
        means = "adjusted for" if adjusted else "plain averages, not adjusted for"
        notes.append(
            f"The design is unbalanced{empty}: sums of squares depend on their type, and a "
            f"factor's means are {means} the other factors."
        )
    return notes


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    def is_set(value: Any) -> bool:
        return not isinstance(value, float) or bool(np.isfinite(value))

    return [{k: v for k, v in row.items() if is_set(v)} for row in table.to_dict("records")]
