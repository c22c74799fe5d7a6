"""Which setting a study recommends: its design's choice, unless the evidence is against that."""

from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from workbench.markup import counted, interval_text, p_text, setting_text
from workbench.stats.repeated import paired_difference
from workbench.study.analysis.gains import Gain, confirmed_gains
from workbench.study.specification.study_file import MOST_CANDIDATES
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    from workbench.study.analysis.verdicts import Verdicts

#: A level for each of the study's solver factors; None where the setting has none.
Levels = dict[str, Any]
_RIVALS = {"default": "the solver's defaults", "other": "the average of the other settings"}


class Withdrawal(NamedTuple):
    levels: Levels
    reason: str


class Recommendation(NamedTuple):
    """`levels` is empty if nothing is recommended."""

    levels: Levels
    withdrawn: list[Withdrawal]
    #: The setting's position in the confirmation, if it was confirmed.
    confirmed: int | None = None
    is_default: bool = False


def recommend(verdicts: "Verdicts", confirmation: StoredStudy | None) -> Recommendation:
    """Take the first candidate that stands: the design's choice, the best that ran, the defaults.

    What a stored confirmation has tried stays the candidate, whatever the design would choose now.
    """
    first = verdicts.first_choice
    if not first or verdicts.is_unfinished:
        return Recommendation({}, [])
    pending: list[tuple[Levels, int | None]] = []
    if confirmation:
        pending = [(confirmation.setting_levels[k], k) for k in confirmation.candidates]
    if not pending or verdicts.failures(first):
        pending.insert(0, (first, None))
    withdrawn: list[Withdrawal] = []
    while pending:
        levels, number = pending.pop(0)
        reason = ""
        if confirmation and number is not None:
            reason = _against_in_confirmation(verdicts, confirmation, number)
        reason = reason or _against_in_study(verdicts, levels)
        if not reason:
            return Recommendation(levels, withdrawn, number)
        withdrawn.append(Withdrawal(levels, reason))
        if not pending and len(withdrawn) < MOST_CANDIDATES:
            others = _others_that_work(verdicts, confirmation, withdrawn)
            pending = [(other, None) for other in others[:1]]
    return _defaults(verdicts, confirmation, withdrawn)


def gain_text(gain: Gain, response: str, alpha: float) -> str:
    """Word a gain, to follow "its" or "the"."""
    amount = interval_text(*gain.interval[:3], response, alpha)
    return f"gain over {_RIVALS[gain.rival]} is {amount}: {gain.outcome(alpha)}"


def failed_runs(results: StoredStudy, response: str) -> pd.Series:
    """Mark the runs that ended without a result on an instance that some run has solved."""
    table = results.with_measure(response)
    lacks_result = table[response].isna()
    is_solvable = ~lacks_result.groupby(table["instance"]).transform("all")
    return lacks_result & (table["status"] != "missing") & (is_solvable | lacks_result.all())


def failing_settings(verdicts: "Verdicts", confirmation: StoredStudy) -> set[int]:
    """Return the confirmation's settings that have failed, there or in the study."""
    there = confirmation.setting_numbers[failed_runs(confirmation, verdicts.response)]
    in_study = verdicts.failing_settings
    settings = enumerate(confirmation.setting_levels)
    return {*there.tolist(), *(number for number, levels in settings if levels in in_study)}


def _others_that_work(
    verdicts: "Verdicts", confirmation: StoredStudy | None, withdrawn: list[Withdrawal]
) -> list[Levels]:
    """Return the settings that ran and have failed nowhere, best first."""
    excluded = [item.levels for item in withdrawn]
    if confirmation:
        failing = failing_settings(verdicts, confirmation)
        excluded += [confirmation.setting_levels[number] for number in failing]
    return [levels for levels in verdicts.working_settings if levels not in excluded]


def _defaults(
    verdicts: "Verdicts", confirmation: StoredStudy | None, withdrawn: list[Withdrawal]
) -> Recommendation:
    if confirmation is None or "default" not in confirmation.roles:
        return Recommendation({}, withdrawn)
    number = confirmation.roles["default"]
    levels = confirmation.setting_levels[number]
    is_withdrawn = any(item.levels == levels for item in withdrawn)
    if is_withdrawn or number in failing_settings(verdicts, confirmation):
        return Recommendation({}, withdrawn)
    return Recommendation(levels, withdrawn, number, is_default=True)


def _against_in_confirmation(verdicts: "Verdicts", confirmation: StoredStudy, setting: int) -> str:
    response = verdicts.response
    own = confirmation.setting_numbers == setting
    if failed := (failed_runs(confirmation, response) & own).sum():
        return f"{failed:,} of its {own.sum():,} runs on fresh instances failed"
    alpha = verdicts.options.alpha
    failing = failing_settings(verdicts, confirmation)
    for gain in confirmed_gains(confirmation, response, setting, failing):
        if gain.outcome(alpha) == "significantly worse":
            fresh = counted(gain.instances, f"fresh {confirmation.unit_name}")
            return f"on {fresh}, its {gain_text(gain, response, alpha)}"
    return ""


def _against_in_study(verdicts: "Verdicts", levels: Levels) -> str:
    """Levels that are each best alone can be poor together, and the study's runs may show that."""
    own = verdicts.rows_with(levels)
    if failed := verdicts.failures(levels):
        return f"{failed:,} of its {own.sum():,} runs in the study failed"
    across = verdicts.across
    if across is None or levels in verdicts.working_settings[:1] or not verdicts.working_settings:
        return ""
    subject = "it is"
    if not own.any():  # The settings that share its levels of what matters stand in for it.
        shown = {name: level for name, level in levels.items() if across.is_shown(name)}
        own = verdicts.rows_with(shown)
        subject = f"the settings that ran with {setting_text(shown)} are"
    rival = verdicts.working_settings[0]
    theirs = verdicts.rows_with(rival)
    if (own & theirs).any() or not own.any():
        return ""
    table = verdicts.labelled
    means = [table[rows].groupby("instance")[verdicts.response].mean() for rows in (own, theirs)]
    excess = (means[0] - means[1]).dropna().groupby(verdicts.results.units).mean().to_numpy(float)
    options = verdicts.options
    loss = paired_difference(excess if options.minimise else -excess, options.alpha)
    # The rival was chosen as the best of many, so Bonferroni's correction counts them all.
    p = loss.p * len(verdicts.results.setting_levels)
    if not (loss.difference > 0 and p < options.alpha):
        return ""
    amount = interval_text(*loss[:3], verdicts.response, options.alpha)
    return (
        f"in the study, {subject} significantly worse than {verdicts.text_of(rival)}, by {amount}, "
        f"{p_text(p)} after Bonferroni's correction"
    )
