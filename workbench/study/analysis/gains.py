"""What a setting gains over its rivals on the instances of the confirmation."""

from collections.abc import Collection
from typing import NamedTuple

from workbench.stats.repeated import MeanDifference, paired_difference
from workbench.study.store.stored_study import StoredStudy


class Gain(NamedTuple):
    """By how much a setting is better than a rival, in the response's unit."""

    rival: str
    #: The independent units, and those on which the two differ at all.
    instances: int
    differing: int
    interval: MeanDifference

    def outcome(self, alpha: float) -> str:
        if self.instances < 2:
            return "not tested"
        if self.interval.p >= alpha:
            return "not shown"
        return "shown" if self.interval.difference > 0 else "significantly worse"


def confirmed_gains(
    confirmation: StoredStudy,
    response: str,
    setting: int | None = None,
    failing: Collection[int] = (),
) -> list[Gain]:
    """Return a setting's gain over the "default" and the "other" ones, where they ran.

    `setting` is a position in the confirmation's settings; by default, the recommended one's.
    Settings that are `failing` are no rivals: their means leave out what they could not solve.
    """
    options = confirmation.specification.report
    setting = confirmation.roles["recommended"] if setting is None else setting
    table = confirmation.with_measure(response)
    numbers = confirmation.setting_numbers
    own = table[numbers == setting].groupby("instance")[response].mean()
    rivals = {"default": numbers == confirmation.roles.get("default"), "other": confirmation.drawn}
    gains = []
    for rival, rows in rivals.items():
        theirs = (
            table[rows & ~numbers.isin([setting, *failing])].groupby("instance")[response].mean()
        )
        lead = (theirs - own).dropna()
        by_unit = lead.groupby(confirmation.units).mean().to_numpy(float)
        signed = by_unit if options.minimise else -by_unit
        if len(signed):
            interval = paired_difference(signed, options.alpha)
            gains.append(Gain(rival, len(signed), int(signed.astype(bool).sum()), interval))
    return gains
