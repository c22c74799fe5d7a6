"""The report of Sivasankaran and Shahabudeen's (2016) experiment."""

from functools import cached_property

import pandas as pd

from workbench.errors import listing
from workbench.reports import sections
from workbench.reports.factorial import FactorialReport
from workbench.reports.printed import printed
from workbench.stats import Analysis, Comparison, analyse

_CLAIMED_BEST = "alg4"


class MixedModelReport(FactorialReport):
    """Analyses our runs and the paper's own 96 observations in the same way."""

    @cached_property
    def theirs(self) -> list[Analysis]:
        """The paper's Table 18, without and with the instance as a block."""
        table = printed("sivasankaran_table18").rename(columns={"size": "tasks"})
        table["solver"] = table["algorithm"].str.lower()
        table["instance"] = table.groupby(["tasks", "cycle_time", "replication"]).ngroup()
        factors, alpha = ["tasks", "solver", "cycle_time"], self.study.report.alpha
        return [
            analyse(table, "efficiency", factors, block=b, alpha=alpha) for b in (None, "instance")
        ]

    def answer(self) -> None:
        """Say whether "ALG4 is best" replicates."""
        if not (self.analysis and self.blocked and self._compares_alg4()):
            super().answer()
            return
        self.title()
        analyses = [self.analysis, self.blocked, *self.theirs]
        tests = [self.compare(analysis, "solver") for analysis in analyses]
        plain, blocked = (_stands_alone(test) for test in tests[:2])
        if plain == blocked:
            verdict = f"{'replicates' if plain else 'does not replicate'}, with and without"
        else:
            verdict = f"replicates only {'with' if blocked else 'without'}"
        headline = f'"ALG4 is best" {verdict} the instance as a block.'
        table = pd.DataFrame(
            {
                "data": ["ours", "ours", "the paper's", "the paper's"],
                "model": ["the paper's", "instance as a block"] * 2,
                "solver p": [analysis.p_value("solver") for analysis in analyses],
                "lead of alg4": [_lead(test) for test in tests],
                "groups, highest mean first": list(map(_groups, tests)),
                "alg4 alone is best": list(map(_stands_alone, tests)),
            }
        )
        self.page.highlight(headline)
        self.page.table(table, "verdict")
        means = self.runs.groupby("solver", observed=True)["stations"].mean()
        stations = listing(f"{name} {mean:.2f}" for name, mean in means.items())
        self.page.say(
            "The lead is in points of efficiency over the next best, and groups are by the "
            "range test. Efficiency counts only the stations that a model uses, so it need not "
            f"follow the stations built. Their means are: {stations}.",
            self.effort() + " The paper's instances, population and iterations are unpublished.",
        )
        self.page.summary(self.gaps(), headline, table)

    def blocked_range_test(self) -> None:
        if (analysis := self.or_explain(self.blocked)) and self._compares_alg4():
            sections.comparison(self.page, self.compare(analysis, "solver"), "range-test-blocked")

    def paper_anova(self) -> None:
        """Recompute Table 19 from Table 18."""
        analysis, table = self.theirs[0], printed("sivasankaran_table19")
        names = table["term"].str.replace("size", "tasks").str.replace("algorithm", "solver")
        ours = analysis.anova.set_index("term").loc[names, "sum_sq"].to_numpy()
        sections.anova(self.page, analysis, "paper-anova")
        gap = abs(ours - table["sum_sq"]).max()
        self.page.say(f"These sums of squares are within {gap:.2f} of the printed Table 19.")
        sections.comparison(self.page, self.compare(analysis, "solver"), "paper-range-test")
        sections.main_effects(self.page, analysis, name="paper-main-effects")
        sections.interactions(self.page, analysis, "paper-interactions")
        sections.checks(self.page, analysis, "paper-residuals")

    def paper_blocked(self) -> None:
        sections.anova(self.page, self.theirs[1], "paper-anova-blocked")
        sections.comparison(
            self.page, self.compare(self.theirs[1], "solver"), "paper-range-test-blocked"
        )

    def _compares_alg4(self) -> bool:
        comparable = self.response == "efficiency" and "solver" in self.factors
        return comparable and _CLAIMED_BEST in set(self.runs["solver"])


def _lead(test: Comparison) -> float:
    others = [mean for name, mean in test.means.items() if name != _CLAIMED_BEST]
    return test.means[_CLAIMED_BEST] - max(others)


def _stands_alone(test: Comparison) -> bool:
    rivals = [name for name in test.means if name != _CLAIMED_BEST]
    return _lead(test) > 0 and all(test.differ(_CLAIMED_BEST, name) for name in rivals)


def _groups(test: Comparison) -> str:
    names = list(test.means)
    return " | ".join(" ".join(names[position] for position in group) for group in test.groups)
