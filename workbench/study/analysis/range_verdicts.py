"""The verdicts of designs whose factors are ranges: a response surface, and tuning."""

from functools import cached_property
from typing import Any

import pandas as pd

from workbench.errors import InputError
from workbench.stats.surface import Surface
from workbench.study.analysis.verdicts import Verdicts
from workbench.study.specification.ranges import Range
from workbench.study.store.stored_study import StoredStudy


class _OverRanges(Verdicts):
    #: Whether the fit is tested across instances.
    _is_tested: bool

    @cached_property
    def across(self) -> None:
        """Values from a range are no levels."""
        self.obstacle = "the design is no grid; its own report has a fit"

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: given for name, given in self.results.ranges.items() if name in self.fitted}

    @property
    def fitted(self) -> list[str]:
        """The factors that every run has a level of."""
        return [name for name in self.factors if name not in self.results.conditions]

    @cached_property
    def surface(self) -> Surface | None:
        """The quadratic fit; None, with an `obstacle`, if the runs allow none."""
        # Instances of one graph are averaged, as they are one unit of the tests.
        runs = self.runs.assign(instance=self.runs["instance"].map(self.results.units))
        try:
            if not self.ranges:
                raise InputError("no range has runs with a result at two or more values")
            return Surface(
                runs,
                self.response,
                self.fitted,
                list(self.ranges),
                blocks=["instance"],
                as_sample=self._is_tested,
                logarithmic=[name for name, given in self.ranges.items() if given.is_logarithmic],
                maximise=not self.options.minimise,
                alpha=self.options.alpha,
            )
        except InputError as error:
            self.obstacle = str(error)
            return None


class SurfaceVerdicts(_OverRanges):
    """The recommended setting is the fit's best point, which need not have been run."""

    _is_tested = True

    def anova(self) -> pd.DataFrame | None:
        return self.surface.anova if self.surface else None

    @property
    def effects(self) -> dict[str, str]:
        tests = self.surface.across_instances if self.surface else pd.DataFrame()
        shown = set(tests["term"][tests["p_holm"] < self.options.alpha]) if len(tests) else set()
        return {name: "shown" if name in shown else "not shown" for name in self.factors}

    @cached_property
    def best(self) -> dict[str, Any]:
        if self.surface is None:
            return super().best
        found = self.surface.best
        return found | {name: given.nearest(found[name]) for name, given in self.ranges.items()}


class TuningVerdicts(_OverRanges):
    """The recommended setting is the best trial. Trials follow results, so nothing is tested."""

    _is_tested = False

    def __init__(self, results: StoredStudy, most_runs: int) -> None:
        super().__init__(results)
        self._most_runs = most_runs

    @property
    def early_end(self) -> str:
        """A sentence, if the tuning came to its end with runs left for further trials."""
        made = len(self.results.table)
        runs_a_trial = made // len(self.results.setting_levels)
        if made + runs_a_trial > self._most_runs or not self.results._description.get("finished"):
            return ""
        return (
            f"The tuning ended after {made:,} of its {self._most_runs:,} runs, because the tuner "
            "kept proposing settings that had been tried."
        )

    def anova(self) -> None:
        return None

    @property
    def effects(self) -> dict[str, str]:
        return {}

    @cached_property
    def trials(self) -> pd.DataFrame:
        """One row a trial, in order. One that fails where another succeeds has no mean."""
        solved = self.labelled["instance"].isin(self.runs["instance"])
        groups = self.labelled[solved if solved.any() else ~solved].groupby("trial")
        table = groups[self.factors].first()
        means = groups[self.response].agg(lambda values: values.mean(skipna=False))
        return table.assign(**{f"mean {self.response}": means}).reset_index()

    @cached_property
    def importance(self) -> pd.DataFrame:
        """Each factor's share of the trials' differences, by the fit or else by its levels."""
        if self.surface:
            return self.surface.importance
        trials = self.trials.dropna(subset=self.trials.columns[-1])
        means = trials.iloc[:, -1]
        lists = [name for name in self.fitted if name not in self.ranges]
        spreads = [
            means.groupby(trials[name], observed=True).transform("mean").var() for name in lists
        ]
        table = pd.DataFrame({"factor": lists, "importance %": spreads}, dtype=object)
        # The lists of a tuning are correlated, and must not claim the same variation twice.
        whole = max(means.var(), sum(spreads)) or 1
        table["importance %"] = 100 * table["importance %"].astype(float) / whole
        return table.sort_values("importance %", ascending=False, ignore_index=True)
