"""The last stage of a study: confirming its choice, and that choice's replacement if need be."""

from workbench.study.designing.confirmation import ConfirmationPlan
from workbench.study.designing.design import Design
from workbench.study.designing.settings import Setting
from workbench.study.running.dispatch import Dispatcher
from workbench.study.storing.results import StudyResults


def confirm(design: Design, number: int, results: StudyResults, dispatcher: Dispatcher) -> None:
    """Make and store the runs on fresh instances. `number` is the design's."""
    from workbench.study.analysing.recommendation import recommend

    store = dispatcher.store
    store.forget_confirmation(number)
    if not design.study.confirmation:
        return
    verdicts = results.verdicts
    first = verdicts.first_choice
    if verdicts.failures(first):  # It is withdrawn already, so its runs would be wasted.
        first = recommend(verdicts, None).levels
    if not first:
        return
    plan = ConfirmationPlan(design, _setting(design, first))
    stage = store.begin_confirmation(number, plan.description(None), plan.design.line_texts())
    made: set[int] = set()
    while True:
        store.describe(stage, plan.description(plan.candidates[-1]))
        dispatcher.make(plan.design, stage, [k for k in plan.positions if k not in made])
        made.update(plan.positions)
        found = recommend(verdicts, results.read_confirmation())
        if not found.levels or found.confirmed is not None:
            break
        plan.add(_setting(design, found.levels))
    store.describe(stage, plan.description(found.confirmed))


def _setting(design: Design, levels: dict[str, object]) -> Setting:
    ran = (setting for setting in design.settings if setting.factors == levels)
    return next(ran, None) or design.maker.with_levels(levels)
