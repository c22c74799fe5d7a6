"""What all reports of a study have in common."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.errors import InputError, WorkbenchError, listing
from workbench.markup import show
from workbench.reports import effects
from workbench.reports.page import Page
from workbench.study import load_results, run_study
from workbench.study.designing.confirmation import confirmed_gains
from workbench.study.specifying.specification import load_specification
from workbench.study.specifying.toml_text import Overrides
from workbench.study.storing.folder import output_folder

_RIVALS = {"default": "the solver's defaults", "other": "the average of the other settings"}


def setting_text(levels: Mapping[str, Any]) -> str:
    if list(levels) == ["setting"]:
        return str(levels["setting"])
    return ", ".join(f"{name} = {show(level)}" for name, level in levels.items())


class StudyReport:
    """Takes a report notebook's parameters, and runs whatever is missing."""

    #: The designs that the report is for, if it is not for all.
    _designs: tuple[str, ...] = ()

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
            self.results = run_study(study, out, overrides, jobs=jobs or None, report=False)
            if len(self.results.failed) == len(self.results.table):
                raise WorkbenchError(self.results.failure_message())
        elif out == "" or out is None:
            self.results = load_results(output_folder(load_specification(study, overrides), None))
        else:
            self.results = load_results(out)
        self.study = self.results.specification
        self.table = self.results.table
        self.page = Page(self.results.folder)
        if self._designs and self.study.head.design not in self._designs:
            raise InputError(
                f'this notebook is for design = "{self._designs[0]}", and the study is '
                f'"{self.study.head.design}"; `workbench run` chooses the right one'
            )

    def _with_own_overrides(self, overrides: Overrides) -> Overrides:
        return overrides

    def title(self) -> None:
        """Name the study, and warn first of any runs that are missing."""
        self.page.heading(self.study.head.description or self.results.name, level=1)
        if gaps := self.gaps():
            self.page.highlight(gaps, warning=True)
        if len(failed := self.results.failed):
            columns = [*self.results.solver_factors, "instance", "replication", "status", "reason"]
            self.page.table(failed[columns], "failed-runs", most=10)

    def gaps(self) -> str:
        """Say how many runs have no result; empty if all have one."""
        lacking = self.table["status"][self.table["objective"].isna()].value_counts()
        if lacking.empty:
            return ""
        kinds = listing(f"{count:,} {status}" for status, count in lacking.items())
        retry = (
            " Running the study again retries the failed ones." if len(self.results.failed) else ""
        )
        return (
            f"The grid is incomplete: {lacking.sum():,} of {len(self.table):,} runs have no result "
            f"({kinds}). They are left out, which flatters a setting that fails on hard lines."
            + retry
        )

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
            f"{self.table['evaluations'].sum():,} evaluations and {spent} of search."
        )

    def reference(self) -> str:
        """Say what the response is."""
        if not self.results.response.endswith("rpd"):
            better = "lower" if self.study.report.minimise else "higher"
            return f"The response is {self.results.response}, and {better} is better."
        return (
            "RPD is the percent by which a run is worse than the reference, which is "
            f"{self.results.reference_source}."
        )

    def confirmed(self) -> list[str]:
        """Say what the recommended setting gained on fresh instances, if it was confirmed."""
        confirmation = self.results.confirmation
        if confirmation is None:
            return []
        response = self.results.response
        alpha = self.study.report.alpha
        gains = confirmed_gains(confirmation, response)
        parts = []
        for gain in gains:
            verdict = (
                "shown" if gain.interval.p < alpha and gain.interval.difference > 0 else "not shown"
            )
            amount = effects.with_interval(gain.interval, response, alpha)
            parts.append(f"over {_RIVALS[gain.rival]} is {amount}: {verdict}")
        count = len(set(confirmation.graphs.values()))
        text = f"Confirmation on {count:,} fresh instances."
        text += "".join(f" The gain {part}." for part in parts)
        if "default" not in set(confirmation.table["role"]):
            is_default = confirmation.roles.get("default") == confirmation.roles["recommended"]
            text += (
                " It is the solver's default."
                if is_default
                else " There are no defaults to compare with."
            )
        if lacking := confirmation.table["objective"].isna().sum():
            text += f" {lacking:,} of its runs have no result, and are left out."
        return [text]

    def confirmation(self) -> None:
        """Show the mean response of each kind of setting on the fresh instances."""
        confirmation = self.results.confirmation
        if confirmation is None:
            self.page.say(
                "The best of many settings owes part of its lead to luck, and this study has no "
                "confirmation. Add a [confirmation] table to measure its gain on fresh instances."
            )
            return
        response = self.results.response
        groups = confirmation.with_measure(response).groupby("role")[response]
        table = groups.agg(**{"runs": "count", f"mean {response}": "mean"})
        table = table.reindex(["recommended", "default", "other"]).dropna().astype({"runs": int})
        self.page.table(table.reset_index(names="setting"), "confirmation")
        self.page.say(
            "These instances played no part in the choice. Each met its own random draw of the "
            "other settings. Every run is in confirmation.csv."
        )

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
