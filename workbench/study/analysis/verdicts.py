"""What a study shows of its solvers on new instances, and which setting it recommends."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.markup import setting_name, setting_text
from workbench.stats import Analysis
from workbench.stats.across import AcrossInstances
from workbench.stats.observations import observe
from workbench.stats.sample import Sample, sample_of
from workbench.study.analysis.models import (
    analyse_study,
    instance_factors,
    labelled_runs,
    setting_names,
)
from workbench.study.analysis.recommendation import (
    Levels,
    Recommendation,
    failed_runs,
    recommend,
)
from workbench.study.store.stored_study import StoredStudy


class Verdicts:
    """`factors` are the solver's that vary; `runs` are those that have a response.

    Settings that form no grid are the levels of one factor, `setting`.
    """

    def __init__(self, results: StoredStudy) -> None:
        self.results = results
        self.options = results.specification.report
        self.response = results.response
        self.labelled, self.factors = labelled_runs(results, self.response)
        self._name_settings_that_form_no_grid()
        self.runs = self.labelled[self.labelled[self.response].notna()]
        #: Why there are no tests, if there are none.
        self.obstacle = ""

    @cached_property
    def across(self) -> AcrossInstances | None:
        """The repeated-measures ANOVA; None, with an `obstacle`, if the runs allow none."""
        conditional = [name for name in self.factors if name in self.results.conditions]
        crossed = [name for name in self.factors if name not in conditional]
        names = [*instance_factors(self.results, self.runs), *crossed]
        try:
            if not names and not conditional:
                raise InputError("no factor has runs with a result at two or more levels")
            nested = {
                name: self._sample(self.runs.dropna(subset=name), [*names, name])
                for name in conditional
            }
            sample = self._sample(self.runs, names)
        except InputError as error:
            self.obstacle = str(error)
            return None
        return AcrossInstances(
            sample,
            self.options.interactions,
            self.options.alpha,
            primary=self.factors,
            is_confounded=self.is_confounded,
            nested=nested,
        )

    def _sample(self, runs: pd.DataFrame, names: list[str]) -> Sample:
        varying = [name for name in names if runs[name].nunique() > 1]
        instances = pd.factorize(runs["instance"])[0]
        units = pd.factorize(runs["instance"].map(self.results.units))[0]
        return sample_of(observe(runs, self.response, varying), varying, instances, units)

    @property
    def is_confounded(self) -> bool:
        """Whether the design cannot tell interactions from other terms."""
        return False

    @property
    def eligible_runs(self) -> pd.DataFrame:
        """The runs of the settings that may be recommended."""
        return self.runs

    def fit(self, block: bool) -> Analysis:
        """Fit the fixed-effects model, with or without the instance as a block."""
        highest = 1 if self.is_confounded else self.options.interactions
        return analyse_study(self.results, block, highest)

    def anova(self) -> pd.DataFrame | None:
        """Return the table of anova.csv; None if the runs allow no model."""
        try:
            return self.fit(self.options.block).anova
        except InputError:
            return None

    @property
    def effects(self) -> dict[str, str]:
        """Each solver factor's verdict: "shown" or "not shown"."""
        across = self.across
        return {f: "shown" if across and across.is_shown(f) else "not shown" for f in self.factors}

    @cached_property
    def steps(self) -> list[tuple[str, dict[str, Any]]]:
        """The terms that fixed the levels, and what each fixed.

        Each factor gets the level with the best mean. Where two are shown to interact, the
        stronger term chooses first, and the other factor's level suits that choice. Conditional
        factors and their parents are chosen together, before all others.
        """
        across = self.across
        if across is None:
            return []
        groups = [
            term.within
            for name, term in sorted(across.terms.items(), key=lambda item: item[1].test.p)
            if set(term.factors) <= set(self.factors)
            if len(term.within) == 1 or across.is_shown(name)
        ]
        paired = {name for group in groups if len(group) > 1 for name in group}
        chosen = self._best_of_the_family()
        steps = [("/".join(chosen), dict(chosen))] if chosen else []
        for group in [*groups, *((name,) for name in self.factors)]:
            waits_for_its_pair = (
                len(group) == 1 and group[0] in paired and not across.is_shown(group[0])
            )
            fixed = {} if waits_for_its_pair else self._best_levels(group, chosen)
            if fixed:
                chosen |= fixed
                steps.append((":".join(group), fixed))
        return steps

    @cached_property
    def best(self) -> dict[str, Any]:
        """The level of each of `factors` that did best, whether or not all its runs succeeded."""
        chosen = {name: level for _, fixed in self.steps for name, level in fixed.items()}
        if len(chosen) == len(self.factors):
            return {name: chosen[name] for name in self.factors}
        ranked = self.ranked_settings
        return _first_row(ranked[self.factors]) if len(ranked) else {}

    @cached_property
    def ranked_settings(self) -> pd.DataFrame:
        """Each setting's runs and mean, best first."""
        keys = self.factors or ["instance"]
        groups = self.eligible_runs.groupby(keys, observed=True, dropna=False)
        mean = f"mean {self.response}"
        table = pd.DataFrame(
            {
                "runs": groups.size(),
                mean: groups[self.response].mean(),
                "proven optimal": groups["status"].agg(lambda held: (held == "optimal").sum()),
                "seconds a run": groups["seconds"].mean(),
            }
        )
        order = [False, self.options.minimise]
        return table.sort_values(["runs", mean], ascending=order).reset_index()

    @cached_property
    def runs_of_the_best(self) -> pd.DataFrame:
        """The runs of the design's own choice, which may have been withdrawn."""
        given = {name: level for name, level in self.best.items() if level is not None}
        levels = self.labelled[list(given)].astype(object)
        return self.labelled[levels.eq(pd.Series(given, dtype=object)).all(axis=1)]

    @property
    def is_unfinished(self) -> bool:
        """Whether the best setting has runs that were never made."""
        return bool((self.runs_of_the_best["status"] == "missing").any())

    @cached_property
    def first_choice(self) -> Levels:
        """The design's choice, with a level for each of the solver factors; empty if none."""
        settings = self.results.setting_levels
        if self.runs.empty or len(settings) == 1:
            return {}
        # Where a factor has results at one level only, that level is taken.
        own = self.runs_of_the_best[self.response].dropna()
        row = own.index[0] if len(own) else self.runs.index[0]
        levels = dict(settings[self.results.setting_number(row)])
        for name in levels.keys() & self.best.keys():
            level = _plain(self.best[name])
            levels[name] = next((ran[name] for ran in settings if ran[name] == level), level)
        return levels

    @cached_property
    def working_settings(self) -> list[Levels]:
        """The settings that ran and never failed: most runs first, and then the best mean."""
        numbers = self.results.setting_numbers
        table = self.labelled[self.response].groupby(numbers).agg(["count", "mean"])
        table = table[(table["count"] > 0) & ~self._failed.groupby(numbers).any()]
        ranked = table.sort_values(["count", "mean"], ascending=[False, self.options.minimise])
        return [self.results.setting_levels[number] for number in ranked.index]

    @cached_property
    def failing_settings(self) -> list[Levels]:
        numbers = self.results.setting_numbers[self._failed].unique()
        return [self.results.setting_levels[number] for number in numbers]

    def rows_with(self, levels: Levels) -> pd.Series:
        """Mark the runs of the settings that have these levels."""
        settings = enumerate(self.results.setting_levels)
        numbers = [k for k, own in settings if all(own[f] == v for f, v in levels.items())]
        return self.results.setting_numbers.isin(numbers)

    def failures(self, levels: Levels) -> int:
        """Count a setting's failed runs. An instance that no setting solves does not count."""
        return int((self._failed & self.rows_with(levels)).sum())

    @cached_property
    def _failed(self) -> pd.Series:
        return failed_runs(self.results, self.response)

    @cached_property
    def recommendation(self) -> Recommendation:
        return recommend(self, self.results.confirmation)

    @property
    def recommended(self) -> dict[str, Any]:
        """The recommended setting by its columns in results.csv; empty if there is none."""
        return self.columns_of(self.recommendation.levels)

    def columns_of(self, levels: Levels) -> dict[str, Any]:
        """Keep the levels that tell a setting from the others. None stands for a default."""
        if self.factors == ["setting"] and self.rows_with(levels).any():
            return {name: level for name, level in levels.items() if level is not None}
        settings = self.results.setting_levels
        varying = [f for f in levels if any(own[f] != settings[0][f] for own in settings)]
        inactive = self.results.conditions.inactive(levels)
        return {name: levels[name] for name in varying if name not in inactive}

    def text_of(self, levels: Levels) -> str:
        columns = self.columns_of(levels)
        return setting_name(columns) if self.factors == ["setting"] else setting_text(columns)

    @cached_property
    def ties(self) -> list[str]:
        """The instances on which every run has the same response."""
        values = self.results.with_measure(self.response).groupby("instance", sort=False)
        is_tie = values[self.response].agg(lambda own: own.notna().all() and own.nunique() == 1)
        return is_tie.index[is_tie.astype(bool)].tolist() if self.factors else []

    def _name_settings_that_form_no_grid(self) -> None:
        table = self.labelled
        if len(self.results.specification.groups("solver")) > 1 and len(self.factors) > 1:
            cells = prod(table[name].nunique() for name in self.factors)
            if table.groupby(self.factors, observed=True).ngroups < cells:
                table["setting"] = setting_names(table[self.factors])
                self.factors = ["setting"]

    def _best_of_the_family(self) -> dict[str, Any]:
        family = self.results.conditions.family(self.factors)
        if not family:
            return {}
        names = setting_names(self.runs[family])
        means = self.runs[self.response].groupby(names, observed=True).mean()
        best = means.idxmin() if self.options.minimise else means.idxmax()
        return _first_row(self.runs.loc[names == best, family])

    def _best_levels(self, group: tuple[str, ...], chosen: dict[str, Any]) -> dict[str, Any]:
        assert self.across
        cells = []
        for levels, mean in self.across.means(*group)["mean"].items():
            cell = dict(zip(group, levels if len(group) > 1 else [levels], strict=True))
            if all(chosen.get(name, level) == level for name, level in cell.items()):
                cells.append((mean if self.options.minimise else -mean, cell))
        best = min(cells, key=lambda pair: pair[0], default=(0, {}))[1]
        return {name: level for name, level in best.items() if name not in chosen}


def _first_row(table: pd.DataFrame) -> dict[str, Any]:
    row = table.head(1).to_dict("records")[0]
    return {name: None if pd.isna(level) else level for name, level in row.items()}


def _plain(level: Any) -> Any:
    return level.item() if isinstance(level, np.generic) else level
