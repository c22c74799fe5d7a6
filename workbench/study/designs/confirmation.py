"""Runs of a chosen setting on instances that played no part in choosing it."""

import random
from typing import Any

from workbench.study.designs.plan import Plan
from workbench.study.designs.settings import Setting, with_defaults
from workbench.study.specification.grids import seed_of
from workbench.study.specification.study_file import MOST_CANDIDATES


class Confirmation:
    """Sets each candidate beside the solver's defaults and some of the other settings.

    The others are drawn anew for each instance, so that they stand for the average setting, and an
    interval across instances covers the luck of the draw as well.
    """

    def __init__(self, plan: Plan, first: Setting) -> None:
        study = plan.study
        assert study.confirmation
        room = len(plan.settings) + MOST_CANDIDATES + 1
        self.plan = Plan(study, plan.fresh, list(plan.settings), plan.maker, room=room)
        #: These are positions in the settings of `plan`.
        self.candidates: list[int] = []
        self.default: int | None = None
        self.add(first)
        if defaults := with_defaults(first, plan.problems, plan.maker.conditions):
            self.default = self._number_of(defaults)
        others = [k for k in range(len(plan.settings)) if k not in self._chosen]
        count = min(study.confirmation.others, len(others))
        self.drawn = [
            random.Random(seed_of(study.head.seed, instance.name)).sample(others, count)
            for instance in plan.fresh
        ]

    def add(self, candidate: Setting) -> None:
        self.candidates.append(self._number_of(candidate))

    @property
    def positions(self) -> list[int]:
        """The runs to make."""
        return [
            self.plan.position(row, column, replication)
            for row, drawn in enumerate(self.drawn)
            for column in sorted({*self._chosen, *drawn})
            for replication in range(self.plan.study.head.replications)
        ]

    def description(self, recommended: int | None) -> dict[str, Any]:
        """Return what the store keeps. A candidate that is not `recommended` was withdrawn."""
        roles = {"recommended": recommended, "default": self.default}
        return self.plan.description() | {
            "roles": {role: number for role, number in roles.items() if number is not None},
            "candidates": self.candidates,
            "drawn": self.drawn,
        }

    @property
    def _chosen(self) -> list[int]:
        return self.candidates if self.default is None else [*self.candidates, self.default]

    def _number_of(self, wanted: Setting) -> int:
        """Return a setting's position, having added it if it is new."""
        settings = self.plan.settings
        # A user's solver gets other seeds when its defaults are spelt out, but is no rival then.
        same = [number for number in self._chosen if settings[number].factors == wanted.factors]
        same += [number for number, own in enumerate(settings) if own.makes_the_runs_of(wanted)]
        if same:
            return same[0]
        settings.append(wanted)
        return len(settings) - 1
