"""The report of `workbench analyse --out`."""

from typing import Any

from workbench.reports import effects, sections
from workbench.reports.page import Page
from workbench.study import analyse
from workbench.study.storing.folder import as_path


class TableReport:
    """The same sections as a study's report, for a table from anywhere."""

    def __init__(
        self, table: str, response: str, factors: list[str] | str, options: dict[str, Any], out: str
    ) -> None:
        source = as_path(table, "table")
        names = factors if isinstance(factors, list) else str(factors)
        self.analysis = analyse(source, str(response), names, **options)
        self.page = Page(as_path(out, "out").resolve())
        self._source = source.name

    def answer(self) -> None:
        analysis = self.analysis
        self.page.heading(f"Analysis of {analysis.response}", level=1)
        remarks = [note for note in analysis.notes if "--instance" in note]
        if across := analysis.across:
            self.page.highlight(effects.what_is_shown(across, list(across.factors)))
            first_levels = {name: across.levels[name][0] for name in across.primary}
            effects.picture(self.page, across, first_levels, "its first")
            self.page.table(effects.verdict_table(across, across.primary), "verdicts")
            remarks += [*effects.dependencies(across), *across.notes]
        else:
            self.page.highlight(sections.significant_terms(analysis))
            remarks.append(analysis.verdict)
        if found := analysis.comparison:
            remarks += [sections.standing(found, lowest) for lowest in (False, True)]
        self.page.bullets([*remarks, f"The data are in {self._source}."])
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
