"""The report of `workbench analyse --out`."""

from typing import Any

from workbench.reports import sections
from workbench.reports.page import Page
from workbench.study import analyse
from workbench.study.folder import as_path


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
        self.page.highlight(sections.significant_terms(analysis))
        found = analysis.comparison
        standings = [sections.standing(found, lowest) for lowest in (False, True)] if found else []
        self.page.bullets([*standings, analysis.verdict, f"The data are in {self._source}."])

    def anova(self) -> None:
        sections.anova(self.page, self.analysis)

    def checks(self) -> None:
        sections.checks(self.page, self.analysis)

    def main_effects(self) -> None:
        sections.main_effects(self.page, self.analysis)

    def interactions(self) -> None:
        sections.interactions(self.page, self.analysis)

    def range_tests(self) -> None:
        if self.analysis.comparison:
            sections.comparison(self.page, self.analysis.comparison)
        else:
            self.page.say("No range test was asked for; name a factor with --compare.")
