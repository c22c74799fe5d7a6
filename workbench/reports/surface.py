"""The reports of a response surface: of a study, and of a table from anywhere."""

from typing import Any

import pandas as pd

from workbench import plots
from workbench.errors import listing
from workbench.reports.page import Page
from workbench.reports.study import StudyReport, setting_text
from workbench.stats.surface import Surface
from workbench.study import analyse
from workbench.study.analysing.fitted_verdicts import SurfaceVerdicts
from workbench.study.storing.folder import as_path


class SurfaceReport(StudyReport):
    """Recommends the fit's best point inside the ranges."""

    _designs = ("response-surface",)

    @property
    def _verdicts(self) -> SurfaceVerdicts:
        verdicts = self.results.verdicts
        assert isinstance(verdicts, SurfaceVerdicts)
        return verdicts

    def answer(self) -> None:
        self.title()
        verdicts = self._verdicts
        surface = verdicts.surface
        best = verdicts.recommended
        findings = [
            f"Recommended: {setting_text(best)}." if best else "There is nothing to recommend."
        ]
        remarks = [f"There is no fit: {verdicts.obstacle}."]
        if surface:
            count = len(set(self.results.graphs.values()))
            by_verdict: dict[str, list[str]] = {}
            for name, verdict in verdicts.effects.items():
                by_verdict.setdefault(verdict, []).append(name)
            parts = [f"{verdict} for {listing(names)}" for verdict, names in by_verdict.items()]
            findings.append(f"Across {count:,} instances, an effect is {', and '.join(parts)}.")
            remarks = [*surface.findings, *surface.notes]
        findings += self.confirmed()
        self.page.highlight(*findings)
        if surface:
            show_contours(self.page, surface)
        self.page.bullets([*remarks, self.reference(), self.effort()])
        self.page.summary(self.gaps(), "\n".join(findings), "\n".join(remarks))

    def fit(self) -> None:
        if surface := self._verdicts.surface:
            show_fit(self.page, surface)
        self.page.table(self._verdicts.ranked_settings, "settings", fold="The settings that ran")


class SurfaceTableReport:
    """The report of `workbench analyse --numeric ... --out`."""

    def __init__(
        self, table: str, response: str, factors: list[str] | str, options: dict[str, Any], out: str
    ) -> None:
        self.surface: Surface = analyse(as_path(table, "table"), str(response), factors, **options)
        self.page = Page(as_path(out, "out").resolve())

    def answer(self) -> None:
        self.page.heading(f"Response surface of {self.surface.response}", level=1)
        self.page.highlight(*self.surface.findings)
        show_contours(self.page, self.surface)
        self.page.bullets(self.surface.notes)

    def fit(self) -> None:
        show_fit(self.page, self.surface)


def show_contours(page: Page, surface: Surface) -> None:
    page.figure(plots.contours(surface), "contours")
    page.say(
        "The star is the best point, at which each panel holds the other factors. Dots were run."
    )


def show_fit(page: Page, surface: Surface) -> None:
    if len(surface.across_instances):
        page.say("Across instances, each factor is tested with all the terms that hold it.")
        names = {"df_error": "error df", "epsilon": "ε", "p_holm": "p (Holm)"}
        page.table(surface.across_instances.rename(columns=names), "across-instances")
    page.say(f"The ANOVA speaks of these rows only. R² is {surface.r_squared:.1%}.")
    names = {"sum_sq": "sum of squares", "mean_sq": "mean square"}
    page.table(surface.anova.rename(columns=names), "anova")
    if surface.logarithmic:
        page.say(f"Coefficients are for the natural logarithm of {listing(surface.logarithmic)}.")
    rows = [(term, f"{value:.6g}") for term, value in surface.coefficients.items()]
    page.table(
        pd.DataFrame(rows, columns=["term", "coefficient"]), "coefficients", fold="Coefficients"
    )
    page.table(surface.importance, "importance", fold="Each factor's share of the differences")
