"""Which effects hold on new instances: each is tested against how it varies between them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, listing, refuse_unknown
from workbench.stats import repeated
from workbench.stats.repeated import FTest, contrasts, f_test, holm, indicators
from workbench.stats.sample import Sample

COLUMNS = ["term", "df", "df_error", "F", "epsilon", "p", "p_holm"]
#: All other terms together get this share of alpha, so that they add little to the false verdicts.
_SECONDARY_SHARE = 0.2
#: With fewer instances a group, an error pooled within groups rejects too many true nulls.
_FEWEST_A_GROUP = 3


class TermTest(NamedTuple):
    """`describing` is the term's factor of the instances, if it has one."""

    within: tuple[str, ...]
    describing: str | None
    instances: int
    test: FTest

    @property
    def factors(self) -> tuple[str, ...]:
        return (self.describing, *self.within) if self.describing else self.within

    @property
    def name(self) -> str:
        return ":".join(self.factors)


class AcrossInstances:
    """`table` has one row a term.

    Holm's correction runs over the main effects of `primary`, by default all the factors that vary
    within an instance. `groups` are factors within whose levels the instances were drawn. If the
    settings are a fraction that `is_confounded`, their interactions are not tested.
    """

    def __init__(
        self,
        sample: Sample,
        order: int,
        alpha: float,
        primary: Sequence[str] | None = None,
        groups: Sequence[str] = (),
        additive: Sequence[str] = (),
        is_confounded: bool = False,
    ) -> None:
        self._is_confounded = is_confounded
        self.sample = sample
        self.alpha = alpha
        self.response = sample.data.response
        self.levels = sample.data.levels
        self.factors = (*sample.between, *sample.within)
        self.primary = [name for name in sample.within if primary is None or name in primary]
        self._groups = self._usable_groups([name for name in groups if name in sample.between])
        self._scale = float(sample.data.values.var())
        tests = (self._test(*term) for term in self._terms(order, additive))
        self.terms = {term.name: term for term in tests if term}

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [(name, *term.test[:5]) for name, term in self.terms.items()]
        table = pd.DataFrame(rows, columns=COLUMNS[:-1])
        p = table["p"].to_numpy(float)
        is_primary = table["term"].isin(self.primary).to_numpy()
        share = _SECONDARY_SHARE if is_primary.any() else 1
        corrected = np.ones(len(p))
        corrected[is_primary] = holm(p[is_primary])
        corrected[~is_primary] = np.minimum(holm(p[~is_primary]) / share, 1)
        return table.assign(p_holm=corrected)

    @cached_property
    def p_holm(self) -> dict[str, float]:
        return dict(zip(self.table["term"], self.table["p_holm"], strict=True))

    def is_shown(self, term: str) -> bool:
        return self.p_holm.get(term, 1) < self.alpha

    def verdict(self, term: str) -> str:
        return "shown" if self.is_shown(term) else "not shown"

    @property
    def grand_mean(self) -> float:
        return float(self.sample.overall_means().values.mean()) + self.sample.data.offset

    @cached_property
    def notes(self) -> list[str]:
        """What a reader must know of the sample."""
        sample = self.sample
        if sample.size == 1:
            return ["There is one instance, so nothing can be concluded about others."]
        notes = []
        if not sample.is_complete:
            fewest = min((term.instances for term in self.terms.values()), default=0)
            notes.append(
                "Some runs are missing, so levels are compared only where each has a result under "
                f"the same other settings. Each test rests on at least {fewest} of the "
                f"{sample.size} instances, and speaks of instances that all its levels can solve."
            )
        if untested := [name for name in self.factors if name not in self.terms]:
            notes.append(f"Too few instances allow a fair test of {listing(untested)}.")
        if self._groups:
            notes.append(
                f"The instances are named within {listing(self._groups)}, so errors are pooled "
                "within its levels, and the verdicts speak of those levels only."
            )
        return notes

    def instances_needed(self, factor: str) -> int | None:
        """Return about how many instances would show an effect as large as this one looks."""
        if factor not in self.terms:
            return None
        term = self.terms[factor]
        undecided = sum(not self.is_shown(name) for name in self.primary)
        return repeated.instances_needed(term.test, term.instances, self.alpha / max(1, undecided))

    def difference(self, factor: str, level: Any, other: Any) -> repeated.MeanDifference:
        """Return the mean at one level less that at another, with its interval."""
        first, second = (self.levels[factor].index(name) for name in (level, other))
        if factor in self.sample.within:
            values = self.sample.means([factor]).values
            return repeated.paired_difference(values[:, first] - values[:, second], self.alpha)
        means, variances, df = self.standard_errors(factor)
        error = float(np.sqrt(2 * variances[first, second]))
        return repeated.student_interval(means[first] - means[second], error, df, self.alpha)

    def differences(self, most_levels: int = 20) -> pd.DataFrame:
        """Return each pair of each factor's levels. Holm's correction runs within a factor."""
        rows = []
        for factor in self.factors:
            if factor in self.terms and len(self.levels[factor]) <= most_levels:
                pairs = list(combinations(self.levels[factor], 2))
                found = [self.difference(factor, *pair) for pair in pairs]
                corrected = holm([item.p for item in found])
                for pair, item, p in zip(pairs, found, corrected, strict=True):
                    rows.append((factor, *pair, *item, p))
        columns = ["factor", "level", "other", "difference", "low", "high", "p", "p_holm"]
        return pd.DataFrame(rows, columns=columns)

    def standard_errors(self, *factors: str) -> tuple[np.ndarray, np.ndarray, int]:
        """Return the level means less the offset, half the variance of each pair's difference,
        and its degrees of freedom."""
        if set(factors) <= set(self.sample.within):
            values = self.sample.means(factors).values
            if len(values) > 1:
                covariance = np.cov(values, rowvar=False) / len(values)
                own = np.diag(covariance)
                halves = np.maximum(own[:, None] + own - 2 * covariance, 0) / 2
                return values.mean(axis=0), halves, len(values) - 1
        elif len(factors) == 1 and factors[0] in self.terms:
            test = self.terms[factors[0]].test
            level = self.sample.level_of(factors[0])
            sizes = np.bincount(level)
            means = np.bincount(level, self.sample.overall_means().values[:, 0]) / sizes
            halves = test.error * (1 / sizes[:, None] + 1 / sizes) / 2
            return means, halves * (1 - np.eye(len(sizes))), test.df_error
        raise InputError(f"the levels of {':'.join(factors)} cannot be compared across instances")

    def means(self, *factors: str) -> pd.DataFrame:
        """Return `mean`, the instances `n`, and the limits `low` and `high`, indexed by level.

        Where a factor varies within instances, the limits leave out how instances differ as a
        whole (Loftus and Masson), as its test does.
        """
        refuse_unknown("factor", factors, self.factors)
        sample = self.sample
        within = [name for name in factors if name in sample.within]
        between = [name for name in factors if name not in within]
        instances, values = sample.means(within) if within else sample.overall_means()
        settings = list(product(*(range(len(self.levels[name])) for name in within)))
        rows = []
        for kind in product(*(range(len(self.levels[name])) for name in between)):
            alike = np.ones(len(instances), bool)
            for name, level in zip(between, kind, strict=True):
                alike &= sample.level_of(name)[instances] == level
            if alike.any():
                margin = self._margin(values[alike], within, between)
                for setting, mean in zip(settings, values[alike].mean(axis=0), strict=True):
                    rows.append((*kind, *setting, mean + sample.data.offset, alike.sum(), margin))
        keys = [*between, *within]
        table = pd.DataFrame(rows, columns=[*range(len(keys)), "mean", "n", "margin"])
        table = table.set_index([keys.index(name) for name in factors]).sort_index()
        margin = table.pop("margin")
        table = table.assign(low=table["mean"] - margin, high=table["mean"] + margin)
        return sample.data.with_level_names(table, factors)

    def _margin(self, values: np.ndarray, within: list[str], between: list[str]) -> float:
        """Return half the width of an interval, from the error that tests these factors."""
        count, width = values.shape
        term = self.terms.get(":".join([*between[:1], *within]))
        if term and (between or len(within) == 1):
            test: FTest | None = term.test
        elif width > 1:
            mean_only = np.ones((count, 1))
            test = f_test(values @ contrasts([width]), mean_only[:, :0], mean_only, self._scale)
        else:
            test = None
        if test is None:
            return np.nan
        quantile = stats.t.isf(self.alpha / 2, test.epsilon * test.df_error)
        return float(quantile * np.sqrt(test.error / count))

    def _usable_groups(self, names: list[str]) -> list[str]:
        codes = [self.sample.level_of(name) for name in names]
        sizes = np.unique(np.array(codes), axis=1, return_counts=True)[1] if names else [0]
        return names if min(sizes) >= _FEWEST_A_GROUP else []

    def _terms(self, order: int, additive: Sequence[str]) -> list[tuple[tuple[str, ...], Any]]:
        sample = self.sample
        crossed = [name for name in sample.within if name not in additive]
        terms: list[tuple[tuple[str, ...], Any]] = [((name,), None) for name in sample.within]
        for size in range(2, 2 if self._is_confounded else order + 1):
            terms += [(names, None) for names in combinations(crossed, size)]
        terms += [((), name) for name in sample.between]
        if order > 1:
            describing = [name for name in sample.between if name not in additive]
            terms += [((name,), other) for name in crossed for other in describing]
        return terms

    def _test(self, within: tuple[str, ...], describing: str | None) -> TermTest | None:
        sample = self.sample
        instances, values = sample.means(within) if within else sample.overall_means()
        if len(instances) < 2:
            return None
        scores = values @ contrasts([len(self.levels[name]) for name in within])
        constant = np.ones((len(instances), 1))
        if describing:
            blocks = {name: indicators(sample.level_of(name)[instances]) for name in sample.between}
            own = blocks.pop(describing)
            without = np.hstack([constant, *blocks.values()])
            model = np.hstack([without, own])
        else:
            levels = [indicators(sample.level_of(name)[instances]) for name in self._groups]
            without = np.hstack([constant[:, :0], *(part - part.mean(axis=0) for part in levels)])
            model = np.hstack([without, constant])
        test = f_test(scores, without, model, self._scale)
        return TermTest(within, describing, len(instances), test) if test else None
