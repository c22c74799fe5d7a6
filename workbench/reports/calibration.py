"""The report of Kazemi and Sedighi's (2013) calibration."""

from functools import cached_property

import pandas as pd

from workbench.errors import listing
from workbench.markup import setting_text, show
from workbench.reports import sections
from workbench.reports.calibration_gain import CalibrationGain, measure_gain
from workbench.reports.factorial import FactorialReport
from workbench.reports.printed import printed
from workbench.stats.across import AcrossInstances
from workbench.stats.repeated import holm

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

    @cached_property
    def _gain(self) -> CalibrationGain | None:
        return measure_gain(self.results)

    def _findings(self) -> list[str]:
        findings = super()._findings()
        if gain := self._gain:
            means = gain.table.mean()
            findings.append(
                f"On {len(gain.table)} of the instances, the calibrated GA's balances cost "
                f"{means['recommended']:.1f}% more than the solver auto's. {gain.longer_by:.0f} "
                f"times the evaluations gain {means['recommended'] - means['longer']:.1f} points, "
                f'and worker_choice = "fill" gains {means["recommended"] - means["fill"]:.1f}. '
                + self._gain_on_the_grid()
            )
        return findings

    def _gain_on_the_grid(self) -> str:
        own = self.labelled[self.verdicts.rows_with(self.verdicts.recommendation.levels)]
        lead = self.runs["rpd"].mean() - own["rpd"].mean()
        return f"On the grid, the recommended setting gains {lead:.1f} over the average one."

    def _verdict_table(self, across: AcrossInstances) -> pd.DataFrame:
        table = super()._verdict_table(across)
        table.insert(1, "paper's pick", [self._beside_the_pick(across, f) for f in table["factor"]])
        return table

    def _beside_the_pick(self, across: AcrossInstances, factor: str) -> str:
        pick = _PICKS.get(factor)
        ours = self.verdicts.best[factor]
        if factor not in across.terms or ours is None:
            return ""
        if pick not in across.levels[factor]:
            return "" if pick is None else f"{show(pick)}, not in the grid"
        if pick == ours:
            return "the same"
        rivals = [level for level in across.levels[factor] if level != ours]
        found = [across.difference(factor, level, ours) for level in rivals]
        position = rivals.index(pick)
        differs = (
            across.is_shown(factor) and holm([item.p for item in found])[position] < across.alpha
        )
        is_worse = differs and (found[position].difference > 0) == self.minimise
        return f"{show(pick)}, {'shown' if is_worse else 'not shown'} to be worse"

    def effort(self) -> str:
        return (
            f"{super().effort()} The paper gave each run 200 ms a task, 14.6 CPU hours in all; "
            "the best settings can change with the budget."
        )

    def gain(self) -> None:
        """Show by how much each way of running the GA costs more than the default solver."""
        if not (gain := self._gain):
            self.page.say("This is measured only for a recommended GA whose runs are short.")
            return
        names = {
            "recommended": "recommended setting",
            "longer": f"with {gain.longer_by:.0f} times the evaluations",
            "fill": 'with worker_choice = "fill"',
        }
        table = gain.table.rename(columns=names)
        table.loc["mean"] = table.mean()
        # The file and its first column keep their released names.
        self.page.table(table.round(1).reset_index(names="% dearer than auto"), "worth")

    #: The released name.
    worth = gain

    def against_the_paper(self) -> None:
        """Set each term's F beside the printed one."""
        across = self.verdicts.across
        if not (analysis := self.or_explain(self.analysis)) or not self.blocked or not across:
            return
        corrected = {frozenset(name.split(":")): p for name, p in across.p_holm.items()}
        ours, blocked = (
            {frozenset(row.term.split(":")): row for row in fitted.anova.itertuples()}
            for fitted in (analysis, self.blocked)
        )
        rows = []
        for row in printed("kazemi_anova").itertuples():
            key = frozenset(_PRINTED_NAMES[name] for name in row.term.split("*"))
            if key in ours and key in blocked:
                own = ours[key]
                rows.append(
                    (
                        own.term,
                        row.F,
                        row.p,
                        own.F,
                        own.p,
                        blocked[key].F,
                        blocked[key].p,
                        corrected.get(key),
                    )
                )
        columns = [
            "term",
            "paper F",
            "paper p",
            "our F",
            "our p",
            "blocked F",
            "blocked p",
            "across instances p",
        ]
        table = pd.DataFrame(rows, columns=columns)
        # The instances' own factors are left out, as their effects depend on the response.
        of_the_ga = table["term"].map(lambda term: set(term.split(":")) <= set(self.factors))
        of_the_ga &= table["across instances p"].notna()
        theirs = of_the_ga & (table["paper p"] < analysis.alpha)
        ours_shown = of_the_ga & (table["across instances p"].astype(float) < analysis.alpha)
        kinds = {
            "Significant in the paper, and shown across our instances": theirs & ours_shown,
            "Significant in the paper, but not shown here": theirs & ~ours_shown,
            "Shown only here": ~theirs & ours_shown,
        }
        self.page.bullets(
            [
                f"{kind}: {listing(table['term'][picked], 30) or 'nothing'}."
                for kind, picked in kinds.items()
            ]
        )
        self.page.table(table, "anova-beside-paper", fold="Each term beside the printed one")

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
        """Show the terms that fixed each level, strongest first."""
        steps = [(term, setting_text(fixed)) for term, fixed in self.verdicts.steps]
        self.page.table(pd.DataFrame(steps, columns=["term", "choice"]), "choice")
