"""The report that sets a study's numbers beside a paper's, and says what replicates."""

from typing import Any

import pandas as pd

from workbench.errors import InputError, refuse_unknown
from workbench.reports.papers import PAPERS
from workbench.reports.papers.findings import Findings, Runs
from workbench.reports.study import StudyReport
from workbench.study.notebooks import NOT_FOR_OWN_STUDIES
from workbench.study.specification.study_file import Specification


class ComparisonReport(StudyReport):
    """The study's `[report] paper` names the claims to check."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        refuse_unknown("[report] paper", [self.study.report.paper], PAPERS)
        try:
            self.findings = PAPERS[str(self.study.report.paper)](Runs(self.results))
        except InputError as error:
            self.findings = Findings([], notes=[f"The paper's claims cannot be checked: {error}."])

    def _refuse_unsuitable(self, study: Specification) -> None:
        if study.report.paper is None:
            raise InputError(NOT_FOR_OWN_STUDIES)

    def answer(self) -> None:
        self.title()
        claims = self.findings.claims
        notes = self.findings.notes
        if claims:
            held = sum(claim.holds for claim in claims)
            missed = [
                f"Does not replicate here: {claim.paper}" for claim in claims if not claim.holds
            ]
            self.page.highlight(f"Claims that replicate: {held} of {len(claims)}.", *missed)
            table = pd.DataFrame(claims).set_axis(["the paper", "here", "replicates"], axis=1)
            self.page.table(table, "claims")
        elif notes:
            self.page.highlight(*notes)
        self.page.say(*(notes if claims else ()), self.effort())
        lines = [f"{'yes' if c.holds else 'NO '}  {c.paper}\n     {c.ours}" for c in claims]
        verdicts = "\n".join(["Replicates?", *lines]) if lines else ""
        self.page.summary(self.gaps(), verdicts, *notes)

    def figures(self) -> None:
        for title, draw in self.findings.figures.items():
            self.page.heading(title)
            self.page.figure(draw(), title.lower())

    def tables(self) -> None:
        for title, table in self.findings.tables.items():
            self.page.heading(title)
            self.page.table(table, title.lower())
