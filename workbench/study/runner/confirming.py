"""The last stage of a study: confirming its choice, and that choice's replacement if need be."""

from workbench.study.designs.confirmation import Confirmation
from workbench.study.designs.plan import Plan
from workbench.study.designs.settings import Setting
from workbench.study.results import StudyResults
from workbench.study.runner.dispatch import Dispatcher


def confirm(plan: Plan, number: int, results: StudyResults, dispatcher: Dispatcher) -> None:
    """Make and store the runs on fresh instances. `number` is the design's."""
    from workbench.study.analysis.recommendation import recommend

    store = dispatcher.store
    store.forget_confirmation(number)
    if not plan.study.confirmation:
        return
    verdicts = results.verdicts
    first = verdicts.first_choice
    if verdicts.failures(first):  # It is withdrawn already, so its runs would be wasted.
        first = recommend(verdicts, None).levels
    if not first:
        return
    confirmation = Confirmation(plan, _setting(plan, first))
    lines = confirmation.plan.line_texts()
    stage = store.begin_confirmation(number, confirmation.description(None), lines)
    made: set[int] = set()
    while True:
        store.describe(stage, confirmation.description(confirmation.candidates[-1]))
        missing = [position for position in confirmation.positions if position not in made]
        dispatcher.make(confirmation.plan, stage, missing)
        made.update(missing)
        found = recommend(verdicts, results.read_confirmation())
        if not found.levels or found.confirmed is not None:
            break
        confirmation.add(_setting(plan, found.levels))
    store.describe(stage, confirmation.description(found.confirmed))


def _setting(plan: Plan, levels: dict[str, object]) -> Setting:
    ran = (setting for setting in plan.settings if setting.factors == levels)
    return next(ran, None) or plan.maker.with_levels(levels)
