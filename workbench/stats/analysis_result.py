"""What `analyse` returns, and how it is shown."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, listing, refuse_unknown
from workbench.markup import Shown, records, shown_means
from workbench.stats.across import COLUMNS, AcrossInstances
from workbench.stats.diagnostics import residual_checks
from workbench.stats.model import Model
from workbench.stats.ranges import TESTS, Comparison
from workbench.stats.ranks import rank_tests
from workbench.stats.taguchi import MEANINGS, SignalToNoise

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResultsWrapper


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Shown):
    """`anova` has one row a term, then the residual. `notes` say what a reader must know.

    `anova` takes the rows as all there is. Where the instances were named, `across_instances`
    takes them as a sample, and `means` and `comparison` rest on that.
    """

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
    across: AcrossInstances | None = None
    signal_to_noise: SignalToNoise | None = None
    #: What was read, in sentences.
    read: tuple[str, ...] = ()

    @property
    def across_instances(self) -> pd.DataFrame:
        """One row a term; empty unless the instances were named."""
        return self.across.table if self.across else pd.DataFrame(columns=[*COLUMNS, "p_friedman"])

    @property
    def differences(self) -> pd.DataFrame:
        """Each pair of a factor's levels across instances, with its interval."""
        if not self.across:
            raise InputError("differences are taken across instances; name those with `instance`")
        return self.across.differences()

    @property
    def levels(self) -> dict[str, list[Any]]:
        return self.model.data.levels

    @property
    def grand_mean(self) -> float:
        return float(self.model.data.values.mean()) + self.model.data.offset

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Normality, equal variance and independence of the residuals."""
        if not self.model.residual_df:
            return pd.DataFrame(columns=["check", "verdict"])
        return residual_checks(self.model, self.alpha)

    @cached_property
    def rank_tests(self) -> pd.DataFrame:
        """A rank-based test of each factor, for when the checks fail."""
        if self.across:
            return rank_tests(self.across.sample.data, self.factors, self.across.sample.instance)
        data = self.model.data
        return rank_tests(data, self.factors, data.codes[self.block] if self.block else None)

    @property
    def failed_checks(self) -> list[str]:
        return self.checks["check"][self.checks["verdict"] == "fails"].tolist()

    @property
    def verdict(self) -> str:
        """One sentence on the residual checks."""
        if not self.model.residual_df:
            return "Each setting ran once and the factors use up the array, so nothing is tested."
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

        The limits are at 1 - alpha: across instances, or else from the model's error term.
        """
        if self.across and set(factors) <= set(self.factors):
            return self.across.means(*factors)
        data = self.model.data
        model = self.model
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
        table = data.with_level_names(table, factors)
        return table.assign(low=table["mean"] - margin, high=table["mean"] + margin)

    def statsmodels(self) -> "RegressionResultsWrapper":
        """Return the fitted OLS results of statsmodels, on the factors' own names.

        `anova_lm(results, typ=analysis.ss_type)` gives the table in `anova`. It cannot where cells
        are empty, or where a nested factor is unbalanced, and a warning then names the terms.
        """
        from workbench.stats.statsmodels_fit import statsmodels_fit

        return statsmodels_fit(self.model, self.anova, self.ss_type)

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench analyse --json` prints."""
        across: dict[str, Any] = {}
        if ratios := self.signal_to_noise:
            across["signal_to_noise"] = {
                "goal": ratios.goal,
                "levels": records(ratios.levels),
                "deltas": records(ratios.deltas),
            }
        if self.across:
            across["across_instances"] = records(self.across_instances)
            across["differences"] = records(self.differences)
        return {
            "anova": records(self.anova),
            **across,
            "comparison": self.comparison.to_dict() if self.comparison else None,
            "r_squared": self.model.r_squared,
            "checks": records(self.checks),
            "rank_tests": records(self.rank_tests) if self.failed_checks else [],
            "notes": [*self.notes, *self.read],
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        heading = f"ANOVA of {self.response}, type {'I' * self.ss_type} sums of squares"
        parts: list[str | pd.DataFrame] = ["\n".join(self.read)] if self.read else []
        if self.across and self.across.terms:
            verdicts = self.across_instances["term"].map(self.across.verdict)
            parts.append(
                f"Effects on {self.response} across {self.across.sample.size_text}. "
                f"{shown_means(self.alpha)}\nThe verdict is on the means, by p_holm. p_friedman "
                "says whether a level is consistently better."
            )
            parts += [self.across_instances.assign(verdict=verdicts), self.differences]
            heading += "; it speaks of these instances only"
        parts += [heading, self.anova.drop(columns=["eta_sq", "omega_sq"]), *self.notes]
        if (ratios := self.signal_to_noise) and not ratios.obstacle:
            parts += [f"Signal to noise: {MEANINGS[ratios.goal]}", ratios.levels, ratios.deltas]
        if found := self.comparison:
            legend = "levels that share a letter do not differ significantly"
            parts += [f"{TESTS[found.test]} at α = {self.alpha:g}; {legend}", found.table]
        return [*parts, self.verdict, *([self.rank_tests] if self.failed_checks else [])]
