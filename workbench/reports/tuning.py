"""The report of tuning. Its trials followed their results, so it tests nothing on them."""

from workbench import plots
from workbench.errors import listing
from workbench.plots.designs import tuning_progress
from workbench.reports.study import StudyReport
from workbench.study.analysis.range_verdicts import TuningVerdicts


class TuningReport(StudyReport):
    """Recommends the best trial, and takes its gain from the confirmation alone."""

    _notebook = "tuning"

    @property
    def _verdicts(self) -> TuningVerdicts:
        verdicts = self.results.verdicts
        assert isinstance(verdicts, TuningVerdicts)
        return verdicts

    def answer(self) -> None:
        self.title()
        trials = self._verdicts.trials
        found = self._verdicts.recommendation
        findings = self.recommended()
        if found.levels and not found.withdrawn:
            findings.append(
                f"It is the best of {len(trials):,} trials, so its own score flatters it."
            )
        if early_end := self._verdicts.early_end:
            findings.append(early_end)
        if found.levels and not self.results.confirmation:
            findings.append("Its gain is unknown. Add a [confirmation] table to measure it.")
        summary = self.say_findings([*findings, *self.confirmed()])
        means = trials.iloc[:, -1].rename(self.results.response)
        self.page.figure(tuning_progress(means, self.study.report.minimise), "progress")
        self.page.bullets([self.reference(), self.effort()])
        self.page.summary(self.gaps(), summary, self._verdicts.importance, self._left_out())

    def _left_out(self) -> str:
        verdicts = self._verdicts
        names = [name for name in verdicts.factors if name not in verdicts.fitted]
        return f"Left out, as only some trials have them: {listing(names)}." if names else ""

    def importance(self) -> None:
        """Show how much of the trials' differences each parameter accounts for."""
        verdicts = self._verdicts
        self.page.table(verdicts.importance, "importance")
        if left_out := self._left_out():
            self.page.say(left_out)
        if verdicts.surface:
            self.page.say(
                "This is the share of the differences between trials that a quadratic fit loses "
                "without the parameter. Where parameters overlap, the shares are scaled down to "
                "what the fit explains. The rest is noise, or a shape that the fit cannot follow.",
                f"The shares add up to {verdicts.importance['importance %'].sum():.0f}%. A fit "
                f"with so many terms would explain {verdicts.surface.share_by_chance:.0%} of pure "
                "noise, so only shares well beyond that mean anything.",
                *verdicts.surface.notes,
            )
            self.page.figure(plots.contours(verdicts.surface), "contours")
            self.page.say(
                "Dots are trials. The star is the fit's best point, which is not the best trial."
            )
        elif verdicts.ranges:
            self.page.say(f"Ranges are left out, as {verdicts.obstacle}.")
        else:
            self.page.say(
                "This is the share of the differences between trials that its levels explain."
            )

    def trials(self) -> None:
        table = self._verdicts.trials
        ranked = table.sort_values(table.columns[-1], ascending=self.study.report.minimise)
        self.page.table(ranked, "trials", most=10)
