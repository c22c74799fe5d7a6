"""The report of a race. Its settings were not evaluated equally, so it has no ANOVA."""

from collections.abc import Mapping
from math import prod

import pandas as pd

from workbench import plots
from workbench.errors import InputError
from workbench.reports.study import StudyReport
from workbench.study.analysis.race_verdicts import DROPPED_AFTER
from workbench.study.designs.race import Race
from workbench.study.specification.toml_text import Overrides, parse_overrides, split_overrides


class RaceReport(StudyReport):
    """Ranks the survivors, which all met every block."""

    def _with_own_overrides(self, overrides: Overrides) -> Overrides:
        """This notebook races whatever study it is given."""
        given = parse_overrides(overrides)
        if given.get("design", Race.name) != Race.name:
            raise InputError(
                "race.ipynb reports on a race; for another design, use factorial.ipynb"
            )
        if isinstance(overrides, Mapping):
            return {**given, "design": Race.name}
        texts = split_overrides(overrides)
        return [*texts, f"design={Race.name}"]

    def answer(self) -> None:
        self.title()
        if DROPPED_AFTER not in self.table:
            self.page.highlight("The race is unfinished; run the study again.", warning=True)
            return
        survivors = self.survivors()
        settings = self._settings().nunique()
        blocks = prod(self.table[name].nunique() for name in ("instance", "replication"))
        findings = [
            *self.recommended(),
            f"{len(survivors):,} of {settings:,} settings survive all {blocks:,} blocks, after "
            f"{len(self.table) / (settings * blocks):.0%} of the full grid's runs.",
            *self.confirmed(),
        ]
        summary = self.say_findings(findings)
        self.page.table(survivors, "survivors", most=10)
        self.page.say(
            "The race did not part the survivors, so their order is weak evidence."
            if len(survivors) > 1
            else "",
            "A race chooses its runs by their results, so it tests no effects: an ANOVA of these "
            "runs would mislead.",
            self.reference(),
            self.effort(),
        )
        self.page.summary(self.gaps(), summary, survivors.head(10))

    def survivors(self) -> pd.DataFrame:
        """Return the surviving settings, best first; those with failed runs come last."""
        response = self.results.response
        kept = self.table[DROPPED_AFTER].isna()
        groups = self.table[kept].groupby(self._settings()[kept])
        table = groups[self.results.solver_factors].first()
        table["runs"] = groups[response].count()
        table[f"mean {response}"] = groups[response].mean()
        order = [False, self.study.report.minimise]
        return table.sort_values(["runs", f"mean {response}"], ascending=order)

    def settings_left(self) -> None:
        """Plot how many settings were left after each block."""
        if DROPPED_AFTER in self.table:
            dropped = self.table.groupby(self._settings())[DROPPED_AFTER].first()
            blocks = pd.RangeIndex(1, self._settings().value_counts().max() + 1, name="blocks seen")
            left = [len(dropped) - (dropped <= seen).sum() for seen in blocks]
            ax = plots.series(
                pd.DataFrame({"still in the race": left}, blocks), "settings", reference=0
            )
            self.page.figure(ax, "race")

    #: The released name.
    course = settings_left

    def _settings(self) -> pd.Series:
        """Number each run's setting."""
        if not (factors := self.results.solver_factors):
            return pd.Series(0, self.table.index)
        return self.table.groupby(factors, dropna=False, sort=False).ngroup()
