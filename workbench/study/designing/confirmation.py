"""Runs of a chosen setting on instances that played no part in choosing it."""

import random
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

from workbench.study.designing.design import Design
from workbench.study.designing.settings import Setting, with_defaults
from workbench.study.specifying.grids import seed_of
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    from workbench.stats.repeated import MeanDifference

#: The first choice, and one setting to take its place. After that come the defaults.
MOST_CANDIDATES = 2


class ConfirmationPlan:
    """Sets each candidate beside the solver's defaults and some of the other settings.

    The others are drawn anew for each instance, so that they stand for the average setting, and an
    interval across instances covers the luck of the draw as well.
    """

    def __init__(self, design: Design, first: Setting) -> None:
        study = design.study
        assert study.confirmation
        room = len(design.settings) + MOST_CANDIDATES + 1
        self.design = Design(study, design.fresh, list(design.settings), design.maker, room=room)
        #: These are positions in the settings of `design`.
        self.candidates: list[int] = []
        self.default: int | None = None
        self.add(first)
        if defaults := with_defaults(first, design.problems):
            self.default = self._number_of(defaults)
        others = [k for k in range(len(design.settings)) if k not in self._chosen]
        count = min(study.confirmation.others, len(others))
        self.drawn = [
            random.Random(seed_of(study.head.seed, instance.name)).sample(others, count)
            for instance in design.fresh
        ]

    def add(self, candidate: Setting) -> None:
        self.candidates.append(self._number_of(candidate))

    @property
    def positions(self) -> list[int]:
        """The runs to make."""
        return [
            self.design.position(row, column, replication)
            for row, drawn in enumerate(self.drawn)
            for column in sorted({*self._chosen, *drawn})
            for replication in range(self.design.study.head.replications)
        ]

    def description(self, recommended: int | None) -> dict[str, Any]:
        """Return what the store keeps. A candidate that is not `recommended` was withdrawn."""
        roles = {"recommended": recommended, "default": self.default}
        return self.design.description() | {
            "roles": {role: number for role, number in roles.items() if number is not None},
            "candidates": self.candidates,
            "drawn": self.drawn,
        }

    @property
    def _chosen(self) -> list[int]:
        return self.candidates if self.default is None else [*self.candidates, self.default]

    def _number_of(self, wanted: Setting) -> int:
        """Return a setting's position, having added it if it is new."""
        settings = self.design.settings
        # A user's solver gets other seeds when its defaults are spelt out, but is no rival then.
        same = [number for number in self._chosen if settings[number].factors == wanted.factors]
        same += [number for number, own in enumerate(settings) if own.makes_the_runs_of(wanted)]
        if same:
            return same[0]
        settings.append(wanted)
        return len(settings) - 1


class Gain(NamedTuple):
    """By how much a setting is better than a rival, in the response's unit."""

    rival: str
    #: The independent units, and those on which the two differ at all.
    instances: int
    differing: int
    interval: "MeanDifference"

    def outcome(self, alpha: float) -> str:
        if self.instances < 2:
            return "not tested"
        if self.interval.p >= alpha:
            return "not shown"
        return "shown" if self.interval.difference > 0 else "significantly worse"


def confirmed_gains(
    confirmation: StudyResults,
    response: str,
    setting: int | None = None,
    failing: Collection[int] = (),
) -> list[Gain]:
    """Return a setting's gain over the "default" and the "other" ones, where they ran.

    `setting` is a position in the confirmation's settings; by default, the recommended one's.
    Settings that are `failing` are no rivals: their means leave out what they could not solve.
    """
    from workbench.stats.repeated import paired_difference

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
