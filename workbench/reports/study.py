"""What all reports of a study have in common."""

import json
from pathlib import Path

import pandas as pd

from workbench.errors import InputError, WorkbenchError, listing
from workbench.fronts.objectives import CYCLES
from workbench.markup import counted, explained, setting_name, show
from workbench.reports.algorithms import show_comparison, show_convergence
from workbench.reports.page import Page
from workbench.stats.repeated import FEW_DIFFERENCES
from workbench.study import compare, load_results, run_study
from workbench.study.analysis.gains import confirmed_gains
from workbench.study.analysis.recommendation import failing_settings, gain_text
from workbench.study.designs import DESIGNS, design_of, load_design
from workbench.study.specification.measures import SIMULATED
from workbench.study.specification.study_file import Specification
from workbench.study.specification.toml_text import Overrides
from workbench.study.store.folder import output_folder
from workbench.study.store.fronts import REFERENCE_TEXT

_ROLES = ("recommended", "withdrawn", "default", "other")


class StudyReport:
    """Takes a report notebook's parameters, and runs whatever is missing."""

    #: The report's notebook, if it is only for the designs that name that notebook.
    _notebook: str | None = None

    def __init__(
        self,
        study: str,
        overrides: Overrides = None,
        out: str | Path = "",
        jobs: int | None = None,
        run_missing: bool = True,
    ) -> None:
        overrides = self._with_own_overrides(overrides)
        if _truth(run_missing, "run_missing"):
            self._refuse_unsuitable(load_design(study, overrides).study)
            self.results = run_study(study, out, overrides, jobs=jobs or None, report=False)
            if len(self.results.failed) == len(self.results.table):
                raise WorkbenchError(self.results.failure_message())
        elif out == "" or out is None:
            self.results = load_results(output_folder(load_design(study, overrides).study, None))
        else:
            self.results = load_results(out)
        self.study = self.results.specification
        self._refuse_unsuitable(self.study)
        self.table = self.results.table
        self.page = Page(self.results.folder)
        self._design = design_of(self.study)
        if self._notebook and self._design.notebook != self._notebook:
            fitting = next(kind for kind in DESIGNS.values() if kind.notebook == self._notebook)
            raise InputError(
                f'this notebook is for design = "{fitting.name}", and the study is '
                f'"{self._design.name}"; `workbench run` chooses the right one'
            )

    def _refuse_unsuitable(self, study: Specification) -> None:
        """Raise, before any run is made, if this report cannot be written for a study."""

    def _with_own_overrides(self, overrides: Overrides) -> Overrides:
        return overrides

    def title(self) -> None:
        """Name the study, and warn first of runs that are missing or over their budget."""
        self.page.heading(self.study.head.description or self.results.name, level=1)
        if gaps := self.gaps():
            self.page.highlight(gaps, warning=True)
        if len(failed := self.results.failed):
            columns = [*self.results.solver_factors, "instance", "replication", "status", "reason"]
            self.page.table(failed[columns], "failed-runs", most=10)

    def gaps(self) -> str:
        """Say what makes the runs incomplete or unfair; empty if nothing does."""
        return " ".join(
            [*self._missing_results(), *self._missing_values(), *self.results.overspending]
        )

    def _missing_values(self) -> list[str]:
        response = self.results.response
        if response not in self.table:
            return []
        count = (self.table[response].isna() & self.table["objective"].notna()).sum()
        if not count:
            return []
        return [
            f"{count:,} of {len(self.table):,} runs have a balance but no value of {response}. "
            "They count as failed runs."
        ]

    def _missing_results(self) -> list[str]:
        lacks_result = self.table["objective"].isna()
        if not lacks_result.any():
            return []
        statuses = self.table["status"][lacks_result].value_counts()
        kinds = listing(f"{count:,} {status}" for status, count in statuses.items())
        sentences = [
            f"{lacks_result.sum():,} of {len(self.table):,} runs have no result ({kinds})."
        ]
        is_unsolved = lacks_result.groupby(self.table["instance"], sort=False).all()
        if is_unsolved.any():
            names = listing(is_unsolved.index[is_unsolved], 5)
            sentences.append(
                f"No setting solves {is_unsolved.sum():,} of the {len(is_unsolved):,} instances "
                f"({names}), so the verdicts rest on the other {(~is_unsolved).sum():,}."
            )
        if (lacks_result & ~self.table["instance"].map(is_unsolved)).any():
            sentences.append(
                "Means leave out the runs without a result, which flatters a setting that fails "
                "on hard instances. Such a setting is not recommended."
            )
        if len(self.results.failed):
            sentences.append("Running the study again retries the failed runs.")
        return sentences

    def effort(self) -> str:
        """Say what the results rest on."""
        budgets = [
            group.get("budget", self.study.data.get("budget", {}))
            for group in self.study.groups("solver")
        ]
        kinds = [
            " and ".join(f"{show(v)} {k.replace('_', ' ')}" for k, v in b.items() if k != "timeout")
            for b in budgets
        ]
        budget = " or ".join(dict.fromkeys(kind or "its solver's stopping rule" for kind in kinds))
        seconds = self.table["seconds"].sum()
        spent = f"{seconds / 3600:.1f} hours" if seconds > 5400 else f"{seconds:,.1f} s"
        return (
            f"This rests on {len(self.table):,} runs on {self.table['instance'].nunique():,} "
            f"instances, each run limited by {budget}. In all they took "
            f"{self.table['evaluations'].sum():,} evaluations and {spent} of search. "
            f"{self.results.claimed_bounds}"
        ).strip()

    def reference(self) -> str:
        """Say what the response is."""
        if not self.results.response.endswith("rpd"):
            better = "lower" if self.study.report.minimise else "higher"
            text = f"The response is {self.results.response}, and {better} is better."
            if names := self.study.head.objectives:
                return f"{text} Each run is a front of {' against '.join(names)}. {REFERENCE_TEXT}"
            if self.results.response == SIMULATED and self.study.report.cv is not None:
                text += (
                    f" It is simulated over {CYCLES:,} cycles, with normal task times whose "
                    f"coefficient of variation is {self.study.report.cv:g} unless they have an sd."
                )
            return text
        return (
            "RPD is the percent by which a run is worse than the reference, which is "
            f"{self.results.reference_source}."
        )

    def recommended(self) -> list[str]:
        """Say which setting is recommended, and why any other was withdrawn."""
        verdicts = self.results.verdicts
        found = verdicts.recommendation
        if verdicts.first_choice and verdicts.is_unfinished:
            runs = verdicts.runs_of_the_best
            return [
                f"No recommendation: {verdicts.text_of(verdicts.first_choice)} has the best mean, "
                f"but {(runs['status'] == 'missing').sum():,} of its {len(runs):,} runs were never "
                "made. Run the study again."
            ]
        reasons = [
            f"The {rank} choice, {verdicts.text_of(levels)}, is withdrawn, because {reason}."
            for rank, (levels, reason) in zip(("first", "second"), found.withdrawn, strict=False)
        ]
        if not found.levels:
            cause = " No other setting ran without failing." if len(reasons) == 1 else ""
            return [f"There is nothing to recommend.{cause}", *reasons]
        headline = f"Recommended: {verdicts.text_of(found.levels)}."
        if found.is_default:
            headline += " These are the solver's defaults."
        elif reasons:
            headline += " Of the other settings that ran and never failed, it has the best mean."
        return [headline, *reasons]

    def confirmed(self) -> list[str]:
        """Say what the recommended setting gained on fresh instances, if it was confirmed."""
        confirmation = self.results.confirmation
        found = self.results.verdicts.recommendation
        if confirmation is None or not found.levels:
            return []
        if found.confirmed is None:
            return ["The recommended setting is not yet confirmed. Run the study again for that."]
        response = self.results.response
        alpha = self.study.report.alpha
        failing = failing_settings(self.results.verdicts, confirmation)
        gains = confirmed_gains(confirmation, response, found.confirmed, failing)
        units = len(set(confirmation.units.values()))
        text = f"Confirmation on {counted(len(confirmation.units), 'fresh instance')}"
        if confirmation.unit_name == "graph":
            text += f", which count as {counted(units, 'graph')}"
        text += "." + "".join(f" The {gain_text(gain, response, alpha)}." for gain in gains)
        if "default" not in confirmation.roles:
            text += " There are no defaults to compare with."
        elif confirmation.roles["default"] == found.confirmed and not found.is_default:
            text += " The recommended setting is the solver's default."
        elif confirmation.roles["default"] in failing:
            text += " The solver's defaults fail on some instances, so they are no rival."
        if confirmation.setting_numbers[confirmation.drawn].isin(failing).any():
            text += " Other settings that fail on some instances are left out of the average."
        tested = [gain.differing for gain in gains if gain.instances > 1]
        if units == 1:
            text += " A test needs two independent units or more."
        elif tested and min(tested) < FEW_DIFFERENCES:
            text += (
                f" Caution: a gain here rests on few differences ({min(tested)} not zero). "
                "If large ones are rare, an interval from so few is too narrow."
            )
        return [text]

    def say_findings(self, findings: list[str]) -> str:
        """Show the paragraphs that a report opens with, and return them as one text."""
        findings = explained(findings, self.study.report.alpha)
        self.page.highlight(*findings)
        return "\n".join(findings)

    def confirmation(self) -> None:
        """Show the mean response of each kind of setting on the fresh instances."""
        confirmation = self.results.confirmation
        if confirmation is None and self.study.confirmation:
            self.page.say("No setting could be recommended, so none was tried on fresh instances.")
            return
        if confirmation is None:
            self.page.say(
                "The best of many settings owes part of its lead to luck, and this study has no "
                "confirmation. Add a [confirmation] table to measure its gain on fresh instances."
            )
            return
        response = self.results.response
        runs = confirmation.with_measure(response)
        # A store of release 0.2.0 calls its one candidate recommended, whatever the outcome.
        final = self.results.verdicts.recommendation.confirmed
        roles = runs["role"].replace("recommended", "withdrawn")
        groups = runs.groupby(roles.mask(confirmation.setting_numbers == final, "recommended"))
        groups = groups[response]
        table = groups.agg(**{"runs": "count", f"mean {response}": "mean"})
        if (lacking := groups.size() - table["runs"]).any():
            table["runs without a result"] = lacking
        table = table.loc[[role for role in _ROLES if role in table.index]]
        self.page.table(table.reset_index(names="setting"), "confirmation")
        self.page.say(
            "These instances played no part in the choice. Each met its own random draw of the "
            "other settings. The gains have Student's intervals across instances. Every run is in "
            "confirmation.csv."
        )

    def algorithms(self) -> None:
        """Set the recommended setting, or the only one, beside any published results."""
        printed = [item.name for item in self.results.published]
        if not printed:
            return
        settings = self.results.setting_levels
        levels = self.results.verdicts.recommendation.levels
        if len(settings) == 1 or levels not in settings:
            self.show_algorithms(None)
            return
        varying = [name for name in levels if any(own[name] != levels[name] for own in settings)]
        self.show_algorithms([setting_name({name: levels[name] for name in varying}), *printed])
        self.page.say("This setting was chosen on these instances, which flatters it.")

    def show_algorithms(self, names: list[str] | None) -> None:
        self.page.heading("The solvers compared", level=2)
        try:
            comparison = compare(self.results, algorithms=names)
        except InputError as error:
            self.page.say(f"There is no comparison: {error}.")
            return
        show_comparison(self.page, comparison)
        if comparison.printed:
            self.page.add_to_summary("\n".join(comparison.findings), comparison.summary)
        if comparison.response == "objective" and not names:
            show_convergence(self.page, comparison, self.results)

    def provenance(self) -> None:
        """Show what is needed to repeat the study."""
        facts = {
            "study": self.results.name,
            "seed": self.study.head.seed,
            **self.results.provenance,
        }
        rows = [(name, str(value)) for name, value in facts.items()]
        self.page.table(
            pd.DataFrame(rows, columns=["item", "value"]), "provenance", fold="Versions and seed"
        )
        self.page.folded("The specification, with overrides", json.dumps(self.study.data, indent=2))


def _truth(value: object, name: str) -> bool:
    """papermill makes a truth value only of "True" and "False", and leaves "false" as text."""
    text = str(value).strip().lower()
    if text in ("true", "yes", "on", "1"):
        return True
    if text in ("false", "no", "off", "0", "none", ""):
        return False
    raise InputError(f"{name} must be true or false, not {value!r}")
