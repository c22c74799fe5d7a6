"""The report of Kazemi and Sedighi's (2013) calibration."""

import pandas as pd

from workbench.errors import listing
from workbench.markup import show
from workbench.reports import sections
from workbench.reports.factorial import FactorialReport
from workbench.reports.printed import printed
from workbench.stats import Analysis, choose_levels
from workbench.stats.ranges import TESTS

#: Each factor's name in the paper's ANOVA table.
_PRINTED_NAMES = {
    "N": "tasks",
    "OS": "order_strength",
    "Init_pop": "initial",
    "Pool_size": "population",
    "Cross_type": "crossover",
    "Mut_type": "mutation",
    "Mut_prob": "mutation_probability",
    "Gr": "restart_after",
}
_PICKS = {
    "initial": "seeded",
    "population": 60,
    "crossover": "sbox",
    "mutation": "shift",
    "mutation_probability": 0.15,
    "restart_after": 10,
}


class CalibrationReport(FactorialReport):
    """Sets the calibration beside the paper's."""

    def answer(self) -> None:
        """Open with the recommended settings, and how they compare with the paper's picks."""
        analysis = self.blocked
        if not analysis or not self.factors:
            super().answer()
            return
        self.title()
        table = self._recommendation(analysis)
        compared = table[table["paper"] != ""]
        other = compared[compared["recommended"] != compared["paper"]]
        worse = other["factor"][other["the paper's pick is"].str.startswith("worse")].tolist()
        headline = f"{len(compared) - len(other)} of the paper's {len(compared)} picks replicate."
        if len(other):
            headline += f" Our outcome differs on {listing(other['factor'])}; the paper's pick is "
            headline += (
                f"significantly worse on {listing(worse)}."
                if worse
                else "nowhere significantly worse."
            )
        self.page.highlight(headline)
        self.page.table(table, "recommended")
        self.page.say(
            f"The spread is the gap between a factor's best and worst mean {self.response}, in "
            "percentage points. p is from the ANOVA with the instance as a block. "
            "The rank p is from "
            "Friedman's test, which asks whether an effect holds from one instance to the next. "
            "Levels are "
            f"compared by {TESTS[self.study.report.test]} at α = {analysis.alpha:g}.",
            self.effort() + " The paper gave each run 200 ms a task, 14.6 CPU hours in all; "
            "the best settings can change with the budget.",
        )
        self.page.summary(self.gaps(), "Recommended settings", table, headline)

    def _recommendation(self, analysis: Analysis) -> pd.DataFrame:
        chosen, rows = choose_levels(analysis, self.factors, self.minimise)[0], []
        rank_p = analysis.rank_tests.set_index("factor")["p"]
        for name, level in chosen.items():
            found, pick = self.compare(analysis, name), _PICKS.get(name)
            if pick not in found.means:
                verdict = "not in the grid"
            elif pick == level:
                verdict = "the same"
            elif not found.differ(pick, level):
                verdict = "no different"
            else:
                is_worse = (found.means[pick] > found.means[level]) == self.minimise
                verdict = "worse" if is_worse else "better on its own"
            p, spread = (
                analysis.p_value(name),
                max(found.means.values()) - min(found.means.values()),
            )
            matters = p < analysis.alpha
            rows.append(
                (
                    name,
                    show(level),
                    show(pick),
                    verdict,
                    matters,
                    p,
                    rank_p[name],
                    round(100 * spread, 2),
                )
            )
        columns = [
            "factor",
            "recommended",
            "paper",
            "the paper's pick is",
            "real effect",
            "p",
            "rank p",
            "spread",
        ]
        return pd.DataFrame(rows, columns=columns)

    def against_the_paper(self) -> None:
        """Set each term's F beside the printed one."""
        if not (analysis := self.or_explain(self.analysis)) or not self.blocked:
            return
        ours, blocked = (
            {frozenset(row.term.split(":")): row for row in fitted.anova.itertuples()}
            for fitted in (analysis, self.blocked)
        )
        rows = []
        for row in printed("kazemi_anova").itertuples():
            key = frozenset(_PRINTED_NAMES[name] for name in row.term.split("*"))
            if key in ours and key in blocked:
                own = ours[key]
                rows.append((own.term, row.F, row.p, own.F, own.p, blocked[key].F, blocked[key].p))
        columns = ["term", "paper F", "paper p", "our F", "our p", "blocked F", "blocked p"]
        table = pd.DataFrame(rows, columns=columns)
        theirs, own = table["paper p"] < analysis.alpha, table["our p"] < analysis.alpha
        self.page.bullets(
            [
                f"Significant in both: {listing(table['term'][theirs & own], 30) or 'nothing'}.",
                f"Only in the paper: {listing(table['term'][theirs & ~own], 30) or 'nothing'}.",
                f"Only here: {listing(table['term'][~theirs & own], 30) or 'nothing'}.",
            ]
        )
        self.page.table(table, "anova-beside-paper")

    def checks(self) -> None:
        """Check both models; the paper says that its own passed all three checks."""
        models = (
            ("The paper's model", self.analysis, ""),
            ("With the instance as a block", self.blocked, "-blocked"),
        )
        for title, fitted, suffix in models:
            self.page.heading(title)
            if analysis := self.or_explain(fitted):
                sections.checks(self.page, analysis, f"residuals{suffix}")

    def choice(self) -> None:
        """Show the terms that fixed each level, by descending F."""
        if analysis := self.or_explain(self.blocked):
            self.page.table(choose_levels(analysis, self.factors, self.minimise)[1], "choice")
