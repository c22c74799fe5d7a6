"""Running a tuning, in which the trials that are stored stand, whatever the tuner proposes now."""

from dataclasses import replace
from typing import Any

from workbench.study.designing.design import Design
from workbench.study.designing.tuning import EarlierTrials, tune
from workbench.study.running.dispatch import Dispatcher


def run_tuning(design: Design, number: int, dispatcher: Dispatcher) -> Design:
    """Return the design with all its trials."""
    store = dispatcher.store
    earlier = _earlier_trials(design, number, dispatcher)

    def evaluate(so_far: Design, positions: list[int]) -> list[float]:
        if len(so_far.settings) > len(earlier.settings):
            store.describe(number, so_far.description())
        return dispatcher.scores(so_far, number, positions)

    store.forget_course(number)
    if earlier.settings:  # So an interruption cannot lose them.
        description = replace(design, settings=earlier.settings).description()
        store.describe(number, description | {"finished": earlier.are_all})
    dispatcher.expected = design.most_runs
    tuned = tune(design, evaluate, earlier)
    store.describe(number, tuned.description() | {"finished": True})
    return tuned


def _earlier_trials(design: Design, number: int, dispatcher: Dispatcher) -> EarlierTrials:
    """Return the trials of this tuning, or of a shorter or longer one, whose runs still hold."""
    now = design.description()
    descriptions = dispatcher.store.descriptions()
    alike = [k for k, old in descriptions.items() if k > 0 and _aim_of(old) == _aim_of(now)]
    # A design that has only begun holds one setting, which stands for those to come.
    alike = [k for k in alike if len(descriptions[k]["settings"]) > 1]
    for found in sorted(alike, key=lambda k: (k == number, k), reverse=True):
        old = descriptions[found]
        levels = [setting["factors"] for setting in old["settings"][: design.trials]]
        trials = replace(design, settings=list(map(design.maker.with_levels, levels)))
        runs = range(len(trials))
        if any(dispatcher.stored.has(trials, run, dispatcher.keep_runs) for run in runs):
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
        *(study.get(key) for key in ("design", "budget")),
        *(study.get(key, 1) for key in ("seed", "replications")),
        *(report.get(key) for key in ("response", "maximise")),
        {key: value for key, value in solver.items() if key not in ("version", "command")},
        [[own["digest"], *(own.get("reference") or ())] for own in description["instances"]],
    ]
