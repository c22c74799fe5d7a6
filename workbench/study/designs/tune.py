"""Automatic tuning. The trials that are stored stand, whatever the tuner would propose now."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import PositiveInt

from workbench.errors import InputError
from workbench.settings import Settings
from workbench.study.designs.design import Design, Runner
from workbench.study.designs.plan import Plan
from workbench.study.designs.settings import Setting, SettingMaker
from workbench.study.designs.tuner import EarlierTrials, tune
from workbench.study.store.database import Dropped
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    import pandas as pd

    from workbench.study.analysis.range_verdicts import TuningVerdicts


class _Options(Settings):
    runs: PositiveInt = 2000


class Tuning(Design):
    name = "tune"
    options_type = _Options
    options: _Options
    notebook = "tuning"
    takes_ranges = True
    takes_conditions = True
    columns = ("trial",)
    is_adaptive = True
    adds_settings = True

    def first_settings(self, maker: SettingMaker) -> list[Setting]:
        """Try the extremes, to refuse now what the solver would refuse in the middle."""
        ends = {
            key: [given.at(0), given.at(-1), given.at(1)] for key, given in maker.ranges.items()
        }
        options = maker.lists | ends
        usual = {key: levels[0] for key, levels in options.items()}
        for key, levels in options.items():
            for level in levels:
                maker.with_values(usual | {key: level})
        return [maker.with_values(usual)]

    def most_settings(self, plan: Plan) -> int:
        """Return as many trials as the runs pay for."""
        runs_a_trial = len(plan.instances) * self.study.head.replications
        if self.options.runs < 2 * runs_a_trial:
            raise InputError(
                f"a trial makes {runs_a_trial:,} runs, one for each instance and replication; "
                "raise [tune] runs to many times that, or use fewer instances"
            )
        return self.options.runs // runs_a_trial

    def run(self, plan: Plan, number: int, runner: Runner) -> Plan:
        store = runner.store
        trials = self.most_settings(plan)
        earlier = _earlier_trials(plan, trials, number, runner)

        def evaluate(so_far: Plan, positions: list[int]) -> list[float]:
            if len(so_far.settings) > len(earlier.settings):
                store.describe(number, so_far.description())
            return runner.scores(so_far, number, positions)

        store.forget_chosen_runs(number)
        if earlier.settings:  # So an interruption cannot lose them.
            description = replace(plan, settings=earlier.settings).description()
            store.describe(number, description | {"finished": earlier.are_all})
        runner.expected = self.most_runs(plan)
        tuned = tune(replace(plan, room=trials), evaluate, earlier)
        store.describe(number, tuned.description() | {"finished": True})
        return tuned

    def add_columns(
        self, table: "pd.DataFrame", settings: "pd.Series", dropped: Dropped | None
    ) -> None:
        table["trial"] = settings + 1

    def verdicts(self, results: StoredStudy) -> "TuningVerdicts":
        from workbench.study.analysis.range_verdicts import TuningVerdicts

        return TuningVerdicts(results, self.options.runs)


def _earlier_trials(plan: Plan, most: int, number: int, runner: Runner) -> EarlierTrials:
    """Return the trials of this tuning, or of a shorter or longer one, whose runs still hold."""
    now = plan.description()
    descriptions = runner.store.descriptions()
    alike = [k for k, old in descriptions.items() if k > 0 and _aim_of(old) == _aim_of(now)]
    # A design that has only begun holds one setting, which stands for those to come.
    alike = [k for k in alike if len(descriptions[k]["settings"]) > 1]
    for found in sorted(alike, key=lambda k: (k == number, k), reverse=True):
        old = descriptions[found]
        levels = [setting["factors"] for setting in old["settings"][:most]]
        trials = replace(plan, settings=list(map(plan.maker.with_levels, levels)))
        runs = range(len(trials))
        if any(runner.has(trials, run) for run in runs):
            # Release 0.2.0 noted its recommendation at the end.
            has_ended = old.get("finished", "recommended" in old)
            is_as_long = old["specification"].get("tune") == now["specification"].get("tune")
            return EarlierTrials(trials.settings, has_ended and is_as_long)
    return EarlierTrials([], False)


def _aim_of(description: dict[str, Any]) -> list[object]:
    """Return all that a tuning's proposals follow from, but for its length and its code."""
    study = description["specification"]
    report = study.get("report", {})
    report = report[0] if isinstance(report, list) else report
    solver = study["solver"][0] if isinstance(study["solver"], list) else study["solver"]
    return [
        *(study.get(key) for key in ("design", "budget", "conditions", "objectives")),
        *(study.get(key, 1) for key in ("seed", "replications")),
        *(report.get(key) for key in ("response", "maximise", "cv")),
        {key: value for key, value in solver.items() if key not in ("version", "command")},
        [[own["digest"], *(own.get("reference") or ())] for own in description["instances"]],
    ]
