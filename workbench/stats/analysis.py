"""`analyse`: one call from a tidy table to its ANOVA, range test and checks."""

import csv
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from scipy import stats

from workbench.errors import InputError, InputWarning, listing, refuse_unknown
from workbench.markup import Shown, records
from workbench.settings import Settings, Significance
from workbench.stats import layout_checks
from workbench.stats.across import COLUMNS, AcrossInstances
from workbench.stats.diagnostics import residual_checks
from workbench.stats.model import Model
from workbench.stats.observations import Observations, label_rows, number_combinations, observe
from workbench.stats.ranges import TESTS, Comparison, compare_across, compare_levels
from workbench.stats.ranks import rank_tests
from workbench.stats.sample import Sample
from workbench.stats.taguchi import MEANINGS, Goal, SignalToNoise
from workbench.stats.taguchi import signal_to_noise as taguchi_ratios
from workbench.stats.terms import model_terms


class _Options(Settings):
    interactions: PositiveInt | None
    ss_type: Literal[1, 2, 3]
    test: Literal["duncan", "snk", "tukey"]
    alpha: Significance
    unequal: Literal["harmonic", "pairwise"] | None
    signal_to_noise: Goal | None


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

    @property
    def across_instances(self) -> pd.DataFrame:
        """One row a term; empty unless the instances were named."""
        return self.across.table if self.across else pd.DataFrame(columns=COLUMNS)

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
        data = self.model.data
        blocks = data.codes[self.block] if self.block else None
        return rank_tests(
            data, self.factors, self.across.sample.instance if self.across else blocks
        )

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
            "notes": list(self.notes),
        }

    def _parts(self) -> list[str | pd.DataFrame]:
        heading = f"ANOVA of {self.response}, type {'I' * self.ss_type} sums of squares"
        parts: list[str | pd.DataFrame] = []
        if self.across:
            verdicts = self.across_instances["term"].map(self.across.verdict)
            parts.append(f"Effects on {self.response} across {self.across.sample.size} instances")
            parts += [self.across_instances.assign(verdict=verdicts), self.differences]
            heading += "; it speaks of these instances only"
        parts += [heading, self.anova.drop(columns=["eta_sq", "omega_sq"]), *self.notes]
        if (ratios := self.signal_to_noise) and not ratios.obstacle:
            parts += [f"Signal to noise: {MEANINGS[ratios.goal]}", ratios.levels, ratios.deltas]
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
    instance: Sequence[str] | str | None = None,
    signal_to_noise: str | None = None,
    maximise: bool = False,
) -> Analysis:
    """Fit a factorial model to a table with one observation a row.

    Parameters
    ----------
    factors
        Columns whose values are levels, numbers included.
    block
        A column, such as the instance, that shifts the response and interacts with nothing.
    instance
        The columns that together identify an instance. Effects are then also tested across
        instances, which says whether they will hold on new ones.
    interactions
        The highest order; by default 3 for three factors, else 2, or 1 if no more can be told
        apart.
    additive
        Those of `factors` that enter with their main effect only.
    compare, test
        The factor for a range test (or "a:b" for cells), and "duncan", "snk" or "tukey".
    unequal
        For groups of unequal size: "harmonic" uses the harmonic mean of all sizes (the default
        of Duncan and SNK), "pairwise" each pair's own (the default of Tukey).
    adjusted
        Use least-squares means, which correct for an unbalanced design.
    signal_to_noise
        Taguchi's ratio to add: "smaller", "larger" or "nominal". An orthogonal array gets the
        first unasked, or with `maximise` the second.
    """
    given: dict[str, Any] = {
        "interactions": interactions,
        "ss_type": ss_type,
        "test": test,
        "alpha": alpha,
    }
    given |= {"unequal": unequal, "signal_to_noise": signal_to_noise}
    options = _Options.parse(given, "option")
    factors = factor_names(factors)
    if not factors:
        raise InputError("name at least one factor")
    blocks = [block] if block else []
    data = observe(table, response, [*factors, *blocks])
    layout_checks.refuse_scattered_numbers(data, factors)
    compared = _compared_factors(compare, factors)
    refuse_unknown("factor", [*additive, *compared], factors)
    crossed = [name for name in factors if name not in additive]
    order = min(options.interactions or (3 if len(crossed) == 3 else 2), len(crossed))
    notes = list(data.notes)
    is_array = _is_screening_design(data, crossed)
    goal = options.signal_to_noise
    if is_array and not goal:
        goal = "larger" if maximise else "smaller"
    ratios = taguchi_ratios(data, factors, goal) if goal else None
    if ratios and ratios.obstacle:
        notes.append(ratios.obstacle)
    if not options.interactions and is_array:
        order = 1
        notes.append("The design is a fraction that confounds interactions, so they are left out.")
    terms = model_terms(data, crossed, [*blocks, *additive], order)
    model = Model(data, terms, may_be_saturated=is_array and order == 1 and not compared)
    anova, reduced = model.anova(ss_type)
    notes += [*_design_notes(data, model, adjusted), *reduced]
    rows = table.rename(columns=str)[data.kept]
    identifying = factor_names(instance) if instance else blocks
    labels = label_rows(rows, identifying) if identifying else np.zeros(len(rows), np.int64)
    notes += _layout_notes(rows, data, labels, identifying, as_sample=bool(instance))
    across = None
    if instance:
        sample = Sample(data, factors, labels)
        across = AcrossInstances(
            sample, order, options.alpha, None, identifying, additive, is_array
        )
        notes += across.notes
    comparison = None
    if compared and across and across.sample.size > 1:
        comparison = compare_across(across, compared, test)
    elif compared:
        pairwise = unequal == "pairwise" or (unequal is None and test == "tukey")
        comparison = compare_levels(model, compared, test, options.alpha, pairwise, adjusted)
    return Analysis(
        response=response,
        factors=tuple(factors),
        block=block,
        ss_type=ss_type,
        alpha=options.alpha,
        adjusted=adjusted,
        anova=anova,
        comparison=comparison,
        notes=tuple(notes),
        model=model,
        across=across,
        signal_to_noise=ratios,
    )


def _compared_factors(compare: str | None, factors: Sequence[str]) -> list[str]:
    if not compare:
        return []
    return [compare] if compare in factors else list(dict.fromkeys(compare.split(":")))


def _layout_notes(
    rows: pd.DataFrame,
    data: Observations,
    labels: np.ndarray,
    identifying: Sequence[str],
    as_sample: bool,
) -> list[str]:
    """Warn of rows that are pooled by mistake, and note what a block leaves untested."""
    cells = number_combinations([labels, data.cells(list(data.codes))])
    others = rows.drop(columns=[name for name in identifying if name not in data.codes])
    for name in layout_checks.telling_columns(others, data, cells):
        message = layout_checks.pooling_warning(name, rows[name], identifying)
        warnings.warn(message, InputWarning, stacklevel=4)
    if not identifying:
        return []
    notes = layout_checks.reused_labels(rows, data, labels, identifying)
    if not as_sample and cells.max() + 1 < len(cells):
        notes.append(
            f"Cells hold repeats, so effects are tested against run-to-run noise, and hold for "
            f"these levels of '{identifying[0]}' only. If those are a sample, give "
            f'--instance "{identifying[0]}".'
        )
    return notes


def _is_orthogonal(data: Observations, names: Sequence[str]) -> bool:
    """Say whether the levels of each two factors meet in proportion to their frequencies."""
    for first, second in combinations(names, 2):
        table = np.zeros((len(data.levels[first]), len(data.levels[second])))
        np.add.at(table, (data.codes[first], data.codes[second]), 1)
        if not np.allclose(table, np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()):
            return False
    return True


def _is_screening_design(data: Observations, crossed: Sequence[str]) -> bool:
    """Say whether the settings are an orthogonal array too small for all two-way interactions."""
    df = [len(data.levels[name]) - 1 for name in crossed]
    parameters = 1 + sum(df) + sum(first * second for first, second in combinations(df, 2))
    return data.cells(crossed).max() + 1 < parameters and _is_orthogonal(data, crossed)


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
    sizes = np.bincount(data.cells(names))
    cells = prod(len(data.levels[name]) for name in names)
    is_fraction = len(sizes) < cells and not np.ptp(sizes) and _is_orthogonal(data, names)
    if len(names) > 1 and not is_fraction and (len(sizes) < cells or np.ptp(sizes)):
        unfilled = cells - len(sizes)
        empty = f" ({unfilled:,} of {cells:,} cells are empty)" if unfilled else ""
        means = "adjusted for" if adjusted else "plain averages, not adjusted for"
        notes.append(
            f"The design is unbalanced{empty}: sums of squares depend on their type, and a "
            f"factor's means are {means} the other factors."
        )
    return notes
