"""The report of Sivasankaran and Shahabudeen's (2016) experiment."""

from functools import cached_property
from typing import Any

import pandas as pd

from workbench.errors import listing
from workbench.markup import interval_text, p_text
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
        return [self._analyse_table_18(block=block) for block in (None, "instance")]

    def _analyse_table_18(self, **options: Any) -> Analysis:
        table = printed("sivasankaran_table18").rename(columns={"size": "tasks"})
        table["solver"] = table["algorithm"].str.lower()
        table["instance"] = table.groupby(["tasks", "cycle_time", "replication"]).ngroup()
        # The paper does not say that its two cycle times met different graphs.
        table["graph"] = table.groupby(["tasks", "replication"]).ngroup()
        factors = ["tasks", "solver", "cycle_time"]
        columns = [*factors, "efficiency", *options.values()]
        kept = table[[name for name in table if name in columns]]
        return analyse(kept, "efficiency", factors, alpha=self.study.report.alpha, **options)

    @cached_property
    def _claim(self) -> pd.DataFrame | None:
        """Whether ALG4 beats each rival, across our graphs and across the paper's."""
        ours = self.verdicts.across
        theirs = self._analyse_table_18(instance="graph").across
        if not (ours and theirs and self._compares_alg4() and "solver" in ours.terms):
            return None
        rows = []
        for name, across in (("ours", ours), ("the paper's Table 18", theirs)):
            rivals = [level for level in across.levels["solver"] if level != _CLAIMED_BEST]
            leads = [across.difference("solver", _CLAIMED_BEST, rival) for rival in rivals]
            least = min(leads, key=lambda lead: lead.difference)
            # All of the leads must hold, so the largest p needs no correction.
            p = max(lead.p for lead in leads)
            verdict = "shown" if least.difference > 0 and p < across.alpha else "not shown"
            lead = interval_text(*least[:3], "efficiency", across.alpha)
            rows.append((name, across.sample.size, lead, p, verdict))
        return pd.DataFrame(
            rows, columns=["data", "graphs", "lead over the next best", "p", "alg4 is best"]
        )

    def _findings(self) -> list[str]:
        findings = super()._findings()
        if self._claim is not None:
            _, graphs, lead, _, verdict = self._claim.iloc[0]
            findings.insert(
                0,
                f'"ALG4 is best" is {verdict} across {graphs} graphs: '
                f"its lead over the next best is {lead}.",
            )
        return findings

    def _remarks(self) -> list[str]:
        remarks = super()._remarks()
        if across := self.verdicts.across:
            describing = [name for name in across.factors if name not in self.factors]
            remarks += [
                f"An effect of {name} is {across.verdict(name)} ({p_text(across.p_holm[name])})."
                for name in describing
                if name in across.terms
            ]
        if "solver" in self.factors:
            means = self.runs.groupby("solver", observed=True)["stations"].mean()
            stations = listing(f"{name} {mean:.2f}" for name, mean in means.items())
            remarks.append(
                "Efficiency counts only the stations that a model uses, so it need not follow the "
                f"stations built. Their means are: {stations}."
            )
        return remarks

    def effort(self) -> str:
        return (
            f"{super().effort()} The paper's instances, population and iterations are unpublished."
        )

    def answer(self) -> None:
        super().answer()
        if self._claim is not None:
            self.page.heading("The claim, on our runs and on the paper's own")
            self.page.table(self._claim, "claim")
        if self.analysis and self.blocked and self._compares_alg4():
            title = "The same by the paper's method, which speaks of these instances only"
            self.page.table(
                self._by_fixed_models(self.analysis, self.blocked), "verdict", fold=title
            )

    def _by_fixed_models(self, plain: Analysis, blocked: Analysis) -> pd.DataFrame:
        analyses = [plain, blocked, *self.theirs]
        tests = [self.compare(analysis, "solver") for analysis in analyses]
        return pd.DataFrame(
            {
                "data": ["ours", "ours", "the paper's", "the paper's"],
                "model": ["the paper's", "instance as a block"] * 2,
                "solver p": [analysis.p_value("solver") for analysis in analyses],
                "lead of alg4": [_lead(test) for test in tests],
                "groups, highest mean first": list(map(_groups, tests)),
                "alg4 alone is best": list(map(_stands_alone, tests)),
            }
        )

    def blocked_range_test(self) -> None:
        if (analysis := self.or_explain(self.blocked)) and self._compares_alg4():
            sections.comparison(self.page, self.compare(analysis, "solver"), "range-test-blocked")

    def paper_anova(self) -> None:
        """Recompute Table 19 from Table 18."""
        analysis = self.theirs[0]
        table = printed("sivasankaran_table19")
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
    return " | ".join(" ".join(map(str, group)) for group in sections.letter_groups(test))
