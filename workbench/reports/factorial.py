"""The report of any full-factorial study."""

from functools import cached_property
from typing import Any

import pandas as pd

from workbench.errors import InputError, listing
from workbench.markup import setting_text
from workbench.reports import effects, sections
from workbench.reports.study import StudyReport
from workbench.stats import Analysis, Comparison
from workbench.stats.across import AcrossInstances
from workbench.stats.ranges import compare_levels

_MOST_COMPARED = 20


class FactorialReport(StudyReport):
    """Verdicts are across instances. Where none can be given, the sections say why."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.verdicts = self.results.verdicts
        self.labelled = self.verdicts.labelled
        self.runs = self.verdicts.runs
        self.response = self.verdicts.response
        self.factors = self.verdicts.factors
        self.minimise = self.study.report.minimise
        #: Why there is no ANOVA, once that is known.
        self.obstacle = ""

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
            return self.verdicts.fit(block)
        except InputError as error:
            self.obstacle = f"There is no ANOVA: {error}."
            return None

    def compare(self, analysis: Analysis, factor: str) -> Comparison:
        """Run the study's range test on one factor, against a model's residual."""
        test = self.study.report.test
        pairwise = test == "tukey"
        return compare_levels(
            analysis.model, [factor], test, analysis.alpha, pairwise, analysis.adjusted
        )

    def comparisons(self) -> list[Comparison]:
        if not (analysis := self.analysis):
            return []
        fitted = [name for name in self.factors if name in analysis.factors]
        few = [name for name in fitted if self.runs[name].nunique() <= _MOST_COMPARED]
        return [self.compare(analysis, name) for name in few]

    def answer(self) -> None:
        """Open with the recommendation, what is shown, and one picture of all effects."""
        self.title()
        findings = self.say_findings(self._findings())
        across = self.verdicts.across
        table = None
        if across and self.factors and across.sample.size > 1:
            effects.picture(self.page, across, self.minimise)
            table = self._verdict_table(across)
            table = effects.show_verdicts(self.page, across, table, "recommended")
        remarks = self._remarks()
        self.page.bullets([*remarks, self.reference(), self.effort()])
        self.page.summary(self.gaps(), findings, table, "\n".join(remarks))

    def algorithms(self) -> None:
        """Where a few solvers or settings are compared, add the tables that papers end with."""
        names = self.results.solver_factors
        are_few_solvers = "solver" in names and len(self.results.setting_levels) <= _MOST_COMPARED
        if are_few_solvers or self.study.report.control is not None:
            self.show_algorithms(None)
        else:
            super().algorithms()

    def settings(self) -> None:
        """Rank the settings by their mean response."""
        ranked = self.verdicts.ranked_settings
        fold = "The best settings" if len(ranked) > 8 else ""
        self.page.table(ranked, "settings", most=15, fold=fold)

    def main_effects(self) -> None:
        if across := self._across_or_explain():
            effects.main_effects(self.page, across)

    def interactions(self) -> None:
        if across := self._across_or_explain():
            effects.interactions(self.page, across)

    def across_instances(self) -> None:
        """Show the tests behind the verdicts."""
        if across := self._across_or_explain():
            effects.tests(self.page, across)

    def range_tests(self) -> None:
        if across := self._across_or_explain():
            effects.range_tests(self.page, across, self.study.report.test)

    def anova(self) -> None:
        if analysis := self.or_explain(self.analysis):
            sections.anova(self.page, analysis)

    def blocked_anova(self) -> None:
        if analysis := self.or_explain(self.blocked):
            sections.anova(self.page, analysis, "anova-blocked")

    def checks(self) -> None:
        if analysis := self.or_explain(self.analysis):
            sections.checks(self.page, analysis)

    def or_explain(self, analysis: Analysis | None) -> Analysis | None:
        """Pass an analysis on, or say why there is none."""
        if analysis is None:
            self.page.say(self.obstacle)
        return analysis

    def _across_or_explain(self) -> AcrossInstances | None:
        if self.verdicts.across is None:
            self.page.say(f"Nothing can be tested: {self.verdicts.obstacle}.")
        return self.verdicts.across

    def _verdict_table(self, across: AcrossInstances) -> pd.DataFrame:
        return effects.verdict_table(across, self.factors)

    def _findings(self) -> list[str]:
        verdicts = self.verdicts
        if not verdicts.first_choice:
            nothing = f"There is nothing to recommend: {self._why_nothing_varies()}."
            return [*self._of_the_only_setting(), nothing]
        if not self.factors:
            shown = ["No other setting has any result, so no effect is tested."]
        elif verdicts.across is None:
            shown = [f"No effect is shown: {verdicts.obstacle}, so any setting would have done."]
        else:
            shown = [effects.what_is_shown(verdicts.across, self.factors)]
            shown += effects.what_is_consistent(verdicts.across)
        return [*self.recommended(), *shown, *self.confirmed()]

    def _of_the_only_setting(self) -> list[str]:
        table = self.results.table
        if len(self.results.setting_levels) > 1 or "rpd" not in table or not table["rpd"].count():
            return []
        proven = (table["status"] == "optimal").sum()
        sentence = f"Runs that are proven optimal: {proven:,} of {len(table):,}."
        if self.results.published:  # Their comparison has a mean RPD that counts them in.
            return [sentence]
        return [f"{sentence} The mean RPD is {table['rpd'].mean():.2f}%."]

    def _why_nothing_varies(self) -> str:
        return "no solver setting varies" if self.verdicts.across else self.verdicts.obstacle

    def _remarks(self) -> list[str]:
        verdicts = self.verdicts
        across = verdicts.across
        if across is None:
            return []
        if across.sample.size == 1:
            return [self._on_this_instance(), *self._shared_graphs(across)]
        remarks = [*effects.dependencies(across), *across.notes]
        for term, fixed in verdicts.steps:
            if ":" in term and term not in self.factors and not verdicts.recommendation.withdrawn:
                remarks.append(f"The interaction {term} decided on {setting_text(fixed)}.")
        if ties := verdicts.ties:
            remarks.append(
                f"On {len(ties)} of the {self.runs['instance'].nunique()} instances every setting "
                f"ties, so they tell nothing apart: {listing(ties)}."
            )
        return [*remarks, *self._shared_graphs(across)]

    def _shared_graphs(self, across: AcrossInstances) -> list[str]:
        if across.sample.unit != "graph":
            return []
        return [
            f"The {self.runs['instance'].nunique():,} instances share {across.sample.size_text}, "
            "and each graph counts once in every test. If the instances are independent all the "
            'same, set [report] independent = "instance".'
        ]

    def _on_this_instance(self) -> str:
        analysis = self.analysis
        if analysis is None:
            return (
                f"{self.obstacle} With replications, settings could be compared on this instance."
            )
        return f"On this instance only: {sections.significant_terms(analysis)}"
