"""The recommended setting on instances that played no part in choosing it."""

import random
from typing import TYPE_CHECKING, NamedTuple

from workbench.study.designing.design import Design
from workbench.study.designing.settings import Setting, with_defaults
from workbench.study.specifying.grids import seed_of
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    from workbench.stats.repeated import MeanDifference


class Confirmation(NamedTuple):
    """`positions` are the runs of `design` to make; `roles` name settings by their number."""

    design: Design
    positions: list[int]
    roles: dict[str, int]


def plan_confirmation(design: Design, recommended: Setting) -> Confirmation:
    """Set the recommended setting beside the solver's defaults and some of the others.

    The others are drawn anew for each instance, so that they stand for the average setting, and an
    interval across instances covers the luck of the draw as well.
    """
    study = design.study
    assert study.confirmation
    settings = list(design.settings)
    roles = {"recommended": _number_among(settings, recommended)}
    if defaults := with_defaults(recommended, design.problems):
        roles["default"] = _number_among(settings, defaults)
    others = [number for number in range(len(design.settings)) if number not in roles.values()]
    fresh = Design(study, design.fresh, settings, design.maker)
    positions = []
    for row, instance in enumerate(fresh.instances):
        draw = random.Random(seed_of(study.head.seed, instance.name))
        drawn = draw.sample(others, min(study.confirmation.others, len(others)))
        for column in sorted({*roles.values(), *drawn}):
            positions += [fresh.position(row, column, k) for k in range(study.head.replications)]
    return Confirmation(fresh, positions, roles)


def _number_among(settings: list[Setting], wanted: Setting) -> int:
    """Return a setting's position, having added it if it is new."""
    for number, setting in enumerate(settings):
        if setting.makes_the_runs_of(wanted):
            return number
    settings.append(wanted)
    return len(settings) - 1


class Gain(NamedTuple):
    """By how much the recommended setting is better than a rival, in the response's unit."""

    rival: str
    instances: int
    interval: "MeanDifference"


def confirmed_gains(confirmation: StudyResults, response: str) -> list[Gain]:
    """Return the gain over the "default" setting and over the "other" ones, where they ran."""
    from workbench.stats.repeated import paired_difference

    options = confirmation.specification.report
    means = confirmation.with_measure(response).pivot_table(response, "instance", "role")
    gains = []
    for rival in ("default", "other"):
        if {rival, "recommended"} <= set(means):
            lead = (means[rival] - means["recommended"]).dropna()
            by_graph = lead.groupby(confirmation.graphs).mean().to_numpy(float)
            signed = by_graph if options.minimise else -by_graph
            if len(signed):
                gains.append(Gain(rival, len(signed), paired_difference(signed, options.alpha)))
    return gains
