"""The report of `workbench analyse --out`."""

from typing import Any

from workbench.advice import mentions_option
from workbench.markup import explained
from workbench.reports import effects, sections
from workbench.reports.page import Page
from workbench.stats.centre_points import CURVATURE
from workbench.study import analyse
from workbench.study.store.folder import as_path


class TableReport:
    """The same sections as a study's report, for a table from anywhere."""

    def __init__(
        self, table: str, response: str, factors: list[str] | str, options: dict[str, Any], out: str
    ) -> None:
        source = as_path(table, "table")
        names = factors if isinstance(factors, list) else str(factors)
        self.analysis = analyse(source, str(response), names, **options)
        self.page = Page(as_path(out, "out").resolve())
        self._maximise = options.get("maximise", False)

    def answer(self) -> None:
        analysis = self.analysis
        self.page.heading(f"Analysis of {analysis.response}", level=1)
        remarks = [
            note
            for note in analysis.notes
            if mentions_option(note, "instance") or mentions_option(note, "graph")
        ]
        if across := analysis.across:
            terms = [*across.factors, *({CURVATURE} & across.terms.keys() - {*across.factors})]
            findings = [effects.what_is_shown(across, terms), *effects.what_is_consistent(across)]
            self.page.highlight(*explained(findings, analysis.alpha))
            effects.picture(self.page, across, not self._maximise)
            table = effects.verdict_table(across, across.primary)
            effects.show_verdicts(self.page, across, table, "verdicts")
            remarks += [*effects.dependencies(across), *across.notes]
        else:
            self.page.highlight(sections.significant_terms(analysis))
            remarks.append(analysis.verdict)
        if found := analysis.comparison:
            remarks += [sections.standing(found, lowest) for lowest in (False, True)]
        self.page.bullets([*remarks, *analysis.read])
        if analysis.signal_to_noise:
            self.page.heading("Signal to noise", level=2)
            sections.signal_to_noise(self.page, analysis.signal_to_noise)

    def across_instances(self) -> None:
        if self.analysis.across:
            effects.tests(self.page, self.analysis.across)
        else:
            self.page.say(
                "No instances were named. If the rows come from a sample of them, give --instance."
            )

    def anova(self) -> None:
        sections.anova(self.page, self.analysis)

    def checks(self) -> None:
        sections.checks(self.page, self.analysis)

    def main_effects(self) -> None:
        sections.main_effects(self.page, self.analysis)
        if self.analysis.across:
            self.page.say(effects.intervals_caption(self.analysis.across))

    def interactions(self) -> None:
        if self.analysis.across:
            effects.interactions(self.page, self.analysis.across)
        else:
            sections.interactions(self.page, self.analysis)

    def range_tests(self) -> None:
        if self.analysis.comparison:
            sections.comparison(self.page, self.analysis.comparison)
        else:
            self.page.say("No range test was asked for; name a factor with --compare.")
