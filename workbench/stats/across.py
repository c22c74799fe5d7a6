"""Repeated-measures ANOVA: each effect is tested against how it varies between instances."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, listing, refuse_unknown
from workbench.stats import power, repeated
from workbench.stats.ranks import friedman_test
from workbench.stats.repeated import FTest, contrasts, f_test, holm, indicators
from workbench.stats.sample import Sample
from workbench.stats.unequal_variances import unequal_variances_test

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
    settings are a fraction that `is_confounded`, their interactions are not tested. `further` are
    terms that were tested on other rows, as curvature is. A factor that is `nested` in some levels
    of others has its own sample, of the runs at those levels, and only its main effect is tested.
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
        further: Sequence[TermTest] = (),
        nested: Mapping[str, Sample] | None = None,
    ) -> None:
        self.is_confounded = is_confounded
        self.sample = sample
        self.alpha = alpha
        self.response = sample.data.response
        self.nested = dict(nested or {})
        own_levels = {name: own.data.levels[name] for name, own in self.nested.items()}
        self.levels = {**sample.data.levels, **own_levels}
        self._within = [*sample.within, *self.nested]
        self.factors = (*sample.between, *self._within)
        self.primary = [name for name in self._within if primary is None or name in primary]
        self._holm_family = [*self.primary, *(term.name for term in further)]
        self._groups = self._usable_groups([name for name in groups if name in sample.between])
        self._scale = float(sample.data.values.var())
        tests = (self._test(*term) for term in self._terms(order, additive))
        self.terms = {term.name: term for term in (*tests, *further) if term}

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [(name, *term.test[:5], self.p_holm[name]) for name, term in self.terms.items()]
        table = pd.DataFrame(rows, columns=COLUMNS)
        return table.assign(p_friedman=table["term"].map(self.p_friedman).astype(float))

    @cached_property
    def p_holm(self) -> dict[str, float]:
        return self._corrected({name: term.test.p for name, term in self.terms.items()})

    @cached_property
    def p_friedman(self) -> dict[str, float]:
        """Friedman's test of each main effect within instances, after Holm's correction.

        It asks whether a level is consistently better, and not whether its mean is.
        """
        tested = [name for name in self._within if name in self.terms]
        return self._corrected({f: friedman_test(self._level_means(f)).p for f in tested})

    def sample_for(self, *factors: str) -> Sample:
        """Return the sample on which some factors are compared."""
        return next((self.nested[name] for name in factors if name in self.nested), self.sample)

    def _level_means(self, *factors: str) -> np.ndarray:
        return self.sample_for(*factors).means(factors).values

    def _corrected(self, p_values: dict[str, float]) -> dict[str, float]:
        p = np.array(list(p_values.values()), float)
        is_primary = np.array([name in self._holm_family for name in p_values], bool)
        share = _SECONDARY_SHARE if is_primary.any() else 1
        corrected = np.ones(len(p))
        corrected[is_primary] = holm(p[is_primary])
        corrected[~is_primary] = np.minimum(holm(p[~is_primary]) / share, 1)
        return dict(zip(p_values, corrected.tolist(), strict=True))

    def is_shown(self, term: str) -> bool:
        return self.p_holm.get(term, 1) < self.alpha

    def verdict(self, term: str) -> str:
        if term not in self.terms:
            return "not tested"
        return "shown" if self.is_shown(term) else "not shown"

    @property
    def grand_mean(self) -> float:
        return float(self.sample.overall_means().values.mean()) + self.sample.data.offset

    @cached_property
    def notes(self) -> list[str]:
        """What a reader must know of the sample."""
        sample = self.sample
        if sample.size == 1:
            return [f"There is one {sample.unit}, so nothing can be concluded about others."]
        notes = []
        if not sample.is_complete and self.terms:
            fewest = min(term.instances for term in self.terms.values())
            notes.append(
                "Some runs are missing, so levels are compared only where each has a result under "
                f"the same other settings. Each test rests on at least {fewest} of the "
                f"{sample.size_text}, and speaks of instances that all its levels can solve."
            )
        if untested := [name for name in self._within if name not in self.terms]:
            notes.append(
                f"There is no test of {listing(untested)}: fewer than two {sample.unit}s have a "
                "result at each level under the same other settings."
            )
        if untested := [name for name in sample.between if name not in self.terms]:
            notes.append(
                f"There is no test of {listing(untested)}: there are too few {sample.unit}s at "
                "some level to tell how much they vary."
            )
        if self.nested:
            notes.append(
                f"The effect of {listing(self.nested)} is tested on the runs in which it matters, "
                "without interactions. The other effects are averaged over its levels."
            )
        if self._groups:
            notes.append(
                f"The instances are named within {listing(self._groups)}, so errors are pooled "
                "within its levels, and the verdicts speak of those levels only."
            )
        return notes

    def detectable_spread(self, factor: str) -> float:
        """Return the smallest spread of a primary factor that this study would probably show."""
        term = self.terms[factor]
        return power.detectable_spread(term.test, term.instances, self._strictest_level)

    def instances_needed(self, factor: str, spread: float) -> int | None:
        """Return about how many instances would probably show a primary factor with this spread."""
        return power.instances_needed(self.terms[factor].test, spread, self._strictest_level)

    @property
    def _strictest_level(self) -> float:
        return self.alpha / len(self._holm_family)

    def spread(self, factor: str) -> repeated.MeanDifference:
        """Return a primary factor's highest mean less its lowest, with Scheffé's interval.

        The interval is for the contrast that the level means follow, at the level of Holm's
        correction. So it excludes zero exactly when the effect is shown.
        """
        test = self.terms[factor].test
        size = float(np.ptp(self._level_means(factor).mean(axis=0)))
        tested = [name for name in self._holm_family if name in self.terms]
        levels = repeated.holm_levels(np.array([self.terms[f].test.p for f in tested]), self.alpha)
        df = test.epsilon * np.array([test.df, test.df_error])
        critical = stats.f.isf(levels[tested.index(factor)], *df)
        margin = np.nan  # Where all instances agree exactly, there is no variance to go by.
        if test.error and test.F:
            margin = size * np.sqrt(critical / test.F)
        elif test.error:
            margin = np.sqrt(2 * test.df * critical * test.error / self.terms[factor].instances)
        return repeated.MeanDifference(size, size - margin, size + margin, self.p_holm[factor])

    def difference(self, factor: str, level: Hashable, other: Hashable) -> repeated.MeanDifference:
        """Return the mean at one level less that at another, with its interval."""
        first, second = (self.levels[factor].index(name) for name in (level, other))
        if factor in self._within:
            values = self._level_means(factor)
            return repeated.paired_difference(values[:, first] - values[:, second], self.alpha)
        means, variances, df = self._of_groups(factor)
        pair = variances[[first, second]]
        welch_df = pair.sum() ** 2 / (pair**2 / df[[first, second]]).sum() if pair.any() else 1
        error = float(np.sqrt(pair.sum()))
        return repeated.student_interval(means[first] - means[second], error, welch_df, self.alpha)

    def _of_groups(self, factor: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a describing factor's means less the offset, their variances, and the df."""
        groups = pd.Series(self.sample.overall_means().values[:, 0])
        table = groups.groupby(self.sample.level_of(factor)).agg(["mean", "var", "size"])
        means, variances, sizes = table.to_numpy().T
        return means, variances / sizes, sizes - 1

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
        if set(factors) <= set(self._within):
            values = self._level_means(*factors)
            if len(values) > 1:
                covariance = np.cov(values, rowvar=False) / len(values)
                own = np.diag(covariance)
                halves = np.maximum(own[:, None] + own - 2 * covariance, 0) / 2
                return values.mean(axis=0), halves, len(values) - 1
        elif len(factors) == 1 and factors[0] in self.terms:
            means, variances, _ = self._of_groups(factors[0])
            halves = (variances[:, None] + variances) / 2
            df = max(1, int(self.terms[factors[0]].test.df_error))
            return means, halves * (1 - np.eye(len(means))), df
        raise InputError(f"the levels of {':'.join(factors)} cannot be compared across instances")

    def means(self, *factors: str) -> pd.DataFrame:
        """Return `mean`, the instances `n`, and the limits `low` and `high`, indexed by level.

        Where a factor varies within instances, the limits leave out how instances differ as a
        whole (Loftus and Masson), as its test does.
        """
        refuse_unknown("factor", factors, self.factors)
        sample = self.sample_for(*factors)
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
        """Return half the width of an interval. Each kind of instance has an error of its own."""
        count, width = values.shape
        if width == 1 and count > 1:
            error = values.std(ddof=1) / np.sqrt(count)
            return float(stats.t.isf(self.alpha / 2, count - 1) * error)
        if len(within) == 1 and not between and within[0] in self.terms:
            test: FTest | None = self.terms[within[0]].test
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
        terms: list[tuple[tuple[str, ...], Any]] = [((name,), None) for name in self._within]
        for size in range(2, 2 if self.is_confounded else order + 1):
            terms += [(names, None) for names in combinations(crossed, size)]
        terms += [((), name) for name in sample.between]
        if order > 1:
            describing = [name for name in sample.between if name not in additive]
            terms += [((name,), other) for name in crossed for other in describing]
        return terms

    def _test(self, within: tuple[str, ...], describing: str | None) -> TermTest | None:
        sample = self.sample_for(*within)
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
            level = sample.level_of(describing)[instances]
            test = unequal_variances_test(scores, without, model, level, self._scale)
            return TermTest(within, describing, len(instances), test) if test else None
        levels = [indicators(sample.level_of(name)[instances]) for name in self._groups]
        without = np.hstack([constant[:, :0], *(part - part.mean(axis=0) for part in levels)])
        test = f_test(scores, without, np.hstack([without, constant]), self._scale)
        return TermTest(within, None, len(instances), test) if test else None
