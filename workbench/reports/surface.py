"""The reports of a response surface: of a study, and of a table from anywhere."""

from typing import Any

import pandas as pd

from workbench import plots
from workbench.errors import listing
from workbench.markup import counted, explained
from workbench.reports.effects import verdicts_text
from workbench.reports.page import Page
from workbench.reports.study import StudyReport
from workbench.stats.surface import Surface
from workbench.study import analyse
from workbench.study.analysis.range_verdicts import SurfaceVerdicts
from workbench.study.store.folder import as_path


class SurfaceReport(StudyReport):
    """Recommends the fit's best point inside the ranges."""

    _notebook = "surface"

    @property
    def _verdicts(self) -> SurfaceVerdicts:
        verdicts = self.results.verdicts
        assert isinstance(verdicts, SurfaceVerdicts)
        return verdicts

    def answer(self) -> None:
        self.title()
        verdicts = self._verdicts
        surface = verdicts.surface
        findings = self.recommended()
        remarks = [f"There is no fit: {verdicts.obstacle}."]
        if surface:
            units = verdicts.runs["instance"].map(self.results.units).nunique()
            tested = set(surface.across_instances["term"])
            by_factor = {f: v if f in tested else "not tested" for f, v in verdicts.effects.items()}
            findings.append(verdicts_text(by_factor, counted(units, self.results.unit_name)))
            remarks = [*surface.findings, *surface.notes]
        summary = self.say_findings([*findings, *self.confirmed()])
        if surface:
            show_contours(self.page, surface)
        self.page.bullets([*remarks, self.reference(), self.effort()])
        self.page.summary(self.gaps(), summary, "\n".join(remarks))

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
        self.page.highlight(*explained(self.surface.findings, self.surface.alpha))
        show_contours(self.page, self.surface)
        self.page.bullets([*self.surface.notes, *self.surface.read])

    def fit(self) -> None:
        show_fit(self.page, self.surface)


def show_contours(page: Page, surface: Surface) -> None:
    page.figure(plots.contours(surface), "contours")
    page.say(
        "The star is the fit's best point, and each panel holds the other factors at that point. "
        "Dots are the settings that ran."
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
