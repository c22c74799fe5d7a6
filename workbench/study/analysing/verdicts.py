"""What a study shows of its solvers on new instances, and which setting it recommends."""

from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.stats.across import AcrossInstances
from workbench.stats.observations import observe
from workbench.stats.sample import Sample
from workbench.study.analysing.models import (
    instance_factors,
    is_confounded,
    labelled_runs,
    setting_names,
)
from workbench.study.storing.results import StudyResults


class Verdicts:
    """`factors` are the solver's that vary; `runs` are those that have a response.

    Settings that form no grid are the levels of one factor, `setting`.
    """

    def __init__(self, results: StudyResults) -> None:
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
        """The tests across instances. A race has none, as its runs were chosen by their results."""
        if "dropped_after" in self.runs:
            return None
        names = [*instance_factors(self.results, self.runs), *self.factors]
        try:
            if not names:
                raise InputError("no factor has runs with a result at two or more levels")
            data = observe(self.runs, self.response, names)
        except InputError as error:
            self.obstacle = str(error)
            return None
        graphs = pd.factorize(self.runs["instance"].map(self.results.graphs))[0]
        variants = self._variants(names)
        sample = Sample(data, names, graphs, variants)
        order = self.options.interactions
        return AcrossInstances(
            sample,
            order,
            self.options.alpha,
            primary=self.factors,
            is_confounded=is_confounded(self.results),
        )

    @property
    def effects(self) -> dict[str, str]:
        """Each solver factor's verdict: "shown" or "not shown"."""
        if "dropped_after" in self.runs:
            return {}
        across = self.across
        return {name: across.verdict(name) if across else "not shown" for name in self.factors}

    @cached_property
    def steps(self) -> list[tuple[str, dict[str, Any]]]:
        """The terms that fixed the levels, and what each fixed.

        Each factor gets the level with the best mean. Where two are shown to interact, the
        stronger term chooses first, and the other factor's level suits that choice.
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
        chosen: dict[str, Any] = {}
        steps = []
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
        return ranked[self.factors].head(1).to_dict("records")[0] if len(ranked) else {}

    @cached_property
    def ranked_settings(self) -> pd.DataFrame:
        """Each setting's runs and mean, best first. Of a race, only the survivors."""
        runs = self.runs
        if "dropped_after" in runs:
            runs = runs[runs["dropped_after"].isna()]
        groups = runs.groupby(self.factors or "instance", observed=True)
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
        levels = self.labelled[list(self.best)].astype(object)
        return self.labelled[levels.eq(pd.Series(self.best, dtype=object)).all(axis=1)]

    @property
    def lacking(self) -> int:
        """The runs of the best setting that have no result."""
        return int(self.runs_of_the_best["objective"].isna().sum())

    @property
    def recommended(self) -> dict[str, Any]:
        """The best setting by its columns in results.csv; empty if some of its runs failed."""
        if not self.best or self.lacking:
            return {}
        if self.factors != ["setting"]:
            return {name: _plain(level) for name, level in self.best.items()}
        row = self.runs_of_the_best[self.results.solver_factors].iloc[0]
        return {name: _plain(level) for name, level in row.dropna().items()}

    @cached_property
    def ties(self) -> list[str]:
        """The instances on which every run has the same response."""
        distinct = self.runs.groupby("instance", sort=False)[self.response].nunique()
        return distinct.index[distinct == 1].tolist() if self.factors else []

    def _name_settings_that_form_no_grid(self) -> None:
        table = self.labelled
        if len(self.results.specification.groups("solver")) > 1 and len(self.factors) > 1:
            cells = prod(table[name].nunique() for name in self.factors)
            if table.groupby(self.factors, observed=True).ngroups < cells:
                table["setting"] = setting_names(table[self.factors])
                self.factors = ["setting"]

    def _variants(self, names: list[str]) -> np.ndarray:
        """Number the instances of a graph that have the same levels of the instances' factors."""
        columns = [name for name in names if name not in self.factors]
        instances = self.runs[["instance", *columns]].drop_duplicates("instance")
        keys = [instances["instance"].map(self.results.graphs), *(instances[c] for c in columns)]
        numbers = instances.groupby(keys, observed=True).cumcount()
        return (
            self.runs["instance"]
            .map(dict(zip(instances["instance"], numbers, strict=True)))
            .to_numpy()
        )

    def _best_levels(self, group: tuple[str, ...], chosen: dict[str, Any]) -> dict[str, Any]:
        assert self.across
        cells = []
        for levels, mean in self.across.means(*group)["mean"].items():
            cell = dict(zip(group, levels if len(group) > 1 else [levels], strict=True))
            if all(chosen.get(name, level) == level for name, level in cell.items()):
                cells.append((mean if self.options.minimise else -mean, cell))
        best = min(cells, key=lambda pair: pair[0], default=(0, {}))[1]
        return {name: level for name, level in best.items() if name not in chosen}


def _plain(level: Any) -> Any:
    return level.item() if isinstance(level, np.generic) else level
