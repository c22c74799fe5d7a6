"""The report of an orthogonal array or a two-level fraction."""

from math import prod

from workbench.errors import InputError, listing
from workbench.reports import sections
from workbench.reports.factorial import FactorialReport
from workbench.stats.observations import observe
from workbench.stats.taguchi import signal_to_noise
from workbench.study.analysis.fraction_verdicts import FractionVerdicts
from workbench.study.designs.fraction import Fraction


class FractionReport(FactorialReport):
    """Adds the array, Taguchi's ratios, and what the array confounds."""

    _notebook = "fraction"
    _design: Fraction
    verdicts: FractionVerdicts

    def _remarks(self) -> list[str]:
        remarks = [self._design_text(), self._confounding_text(), *super()._remarks()]
        found = self.verdicts.recommendation
        if (
            found.levels
            and not found.is_default
            and not self.verdicts.rows_with(found.levels).any()
        ):
            text = "The recommendation joins each factor's best level, and is not in the design."
            if found.confirmed is None:
                text += " It has never run; add a [confirmation] table to try it."
            remarks.insert(1, text)
        return remarks

    def _design_text(self) -> str:
        codes = self.verdicts.setting_codes
        rows = len(self.table[self.results.solver_factors].drop_duplicates())
        grid = prod(int(own.max()) + 1 for own in codes.values())
        if rows == grid:
            return f"No such design is smaller than the grid, so all its {grid} settings were run."
        name = self._design.usual_name(codes)
        return f"The design is {name}: {rows} of the grid's {grid:,} settings."

    def _confounding_text(self) -> str:
        table = self.verdicts.confounded
        if table.empty:
            return "No main effect or two-way interaction is confounded with another."
        mains = table["term"][table["order"] == 1].unique()
        if not len(mains):
            return (
                "Main effects are free of two-way interactions. Those are confounded with each "
                "other, and are not tested."
            )
        return (
            f"The effects of {listing(mains)} are confounded with interactions of other factors. "
            "If those are strong, a verdict can name the wrong factor."
        )

    def signal_to_noise(self) -> None:
        """Show the ratios by level, and the delta table."""
        try:
            data = observe(self.runs, self.response, self.factors)
        except InputError as error:
            self.page.say(f"There are no signal-to-noise ratios: {error}.")
            return
        ratios = signal_to_noise(data, self.factors, "smaller" if self.minimise else "larger")
        sections.signal_to_noise(self.page, ratios)
        chosen = self.verdicts.recommended
        best = {} if ratios.obstacle else ratios.deltas.set_index("factor")["best"].to_dict()
        if differing := [name for name, level in best.items() if chosen.get(name, level) != level]:
            self.page.say(
                "The recommendation goes by the mean response, and not by these ratios. It has "
                f"another level of {listing(differing)}."
            )

    def confounding(self) -> None:
        self.page.say(self._confounding_text())
        table = self.verdicts.confounded
        if len(table):
            self.page.say("An overlap of 100% is an alias: no data from this design can part them.")
            fold = f"All {len(table)} overlaps" if len(table) > 12 else ""
            self.page.table(table.drop(columns="order"), "confounding", fold=fold)
