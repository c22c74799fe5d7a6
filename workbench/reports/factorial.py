"""The report of any full-factorial study."""

from functools import cached_property
from typing import Any

import pandas as pd

from workbench.errors import InputError
from workbench.markup import show
from workbench.reports import sections
from workbench.reports.study import StudyReport
from workbench.stats import Analysis, Comparison, choose_levels
from workbench.stats.ranges import compare_levels
from workbench.study.models import analyse_study, labelled_runs

_MOST_COMPARED = 20


class FactorialReport(StudyReport):
    """Where no model can be fitted, the sections say why, and the means are still shown."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.labelled, self.response, self.factors = labelled_runs(self.results)
        self.runs = self.labelled[self.labelled[self.response].notna()]
        self.minimise, self.obstacle = self.study.report.minimise, ""

    @cached_property
    def analysis(self) -> Analysis | None:
        """The model of anova.csv."""
        return self.fit(self.study.report.block)

    @cached_property
    def blocked(self) -> Analysis | None:
        """The same with the instance as a block."""
        return self.analysis if self.study.report.block else self.fit(True)

    def fit(self, block: bool) -> Analysis | None:
        try:
            return analyse_study(self.results, block)
        except InputError as error:
            self.obstacle = f"There is no ANOVA: {error}."
            return None

    def compare(self, analysis: Analysis, factor: str) -> Comparison:
        """Run the study's range test on one factor."""
        test, alpha = self.study.report.test, analysis.alpha
        return compare_levels(
            analysis.model, factor, test, alpha, test == "tukey", analysis.adjusted
        )

    def comparisons(self) -> list[Comparison]:
        if not (analysis := self.analysis):
            return []
        few = [name for name in self.factors if self.runs[name].nunique() <= _MOST_COMPARED]
        return [self.compare(analysis, name) for name in few]

    def answer(self) -> None:
        """Open with the best levels, and say which differences are real."""
        self.title()
        findings = [sections.standing(found, self.minimise) for found in self.comparisons()]
        if analysis := self.analysis:
            chosen = choose_levels(analysis, self.factors, self.minimise)[0]
            levels = ", ".join(f"{name} = {show(level)}" for name, level in chosen.items())
            headline = f"Recommended: {levels}." if chosen else "No solver setting varies."
            own = self.labelled[self.labelled[list(chosen)].astype(object).eq(chosen).all(axis=1)]
            if chosen and (lacking := own["objective"].isna().sum()):
                headline = (
                    f"No recommendation: {levels} has the best mean, but {lacking} of its "
                    f"{len(own)} runs have no result."
                )
            findings.append(sections.significant_terms(analysis))
        else:
            headline = self.obstacle
        self.page.highlight(headline)
        self.page.bullets([*findings, self.effort()])
        self.page.summary(self.gaps(), headline, "\n".join(findings))

    def settings(self) -> None:
        """Rank the settings by their mean response."""
        groups = self.runs.groupby(self.factors or "instance", observed=True)
        means = groups.agg(
            **{
                "runs": ("status", "size"),
                f"mean {self.response}": (self.response, "mean"),
                "proven optimal": ("status", lambda status: int((status == "optimal").sum())),
                "seconds a run": ("seconds", "mean"),
            }
        )
        ranked: pd.DataFrame = means.sort_values(f"mean {self.response}", ascending=self.minimise)
        self.page.table(ranked.reset_index(), "settings", most=15)

    def anova(self) -> None:
        if analysis := self.or_explain(self.analysis):
            sections.anova(self.page, analysis)

    def blocked_anova(self) -> None:
        if analysis := self.or_explain(self.blocked):
            sections.anova(self.page, analysis, "anova-blocked")

    def checks(self) -> None:
        if analysis := self.or_explain(self.analysis):
            sections.checks(self.page, analysis)

    def main_effects(self) -> None:
        """Plot the solver's factors apart from the instances', whose effects would dwarf them."""
        if analysis := self.or_explain(self.blocked):
            others = [name for name in analysis.factors if name not in self.factors]
            for names, file in ((self.factors, "main-effects"), (others, "instance-effects")):
                if names:
                    sections.main_effects(self.page, analysis, names, file)

    def interactions(self) -> None:
        if analysis := self.or_explain(self.blocked):
            sections.interactions(self.page, analysis)

    def range_tests(self) -> None:
        if not (comparisons := self.comparisons()):
            self.page.say(self.obstacle or f"No solver factor has 2 to {_MOST_COMPARED} levels.")
        for found in comparisons:
            sections.comparison(self.page, found, f"range-test-{found.factor}")

    def or_explain(self, analysis: Analysis | None) -> Analysis | None:
        """Pass an analysis on, or say why there is none."""
        if analysis is None:
            self.page.say(self.obstacle)
        return analysis
