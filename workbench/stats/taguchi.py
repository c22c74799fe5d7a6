"""Taguchi's signal-to-noise ratios, and the table of their differences."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.stats.observations import Observations

Goal = Literal["smaller", "larger", "nominal"]
MEANINGS = {
    "smaller": "smaller is better, −10 log10(mean y²)",
    "larger": "larger is better, −10 log10(mean 1/y²)",
    "nominal": "nominal is best, 10 log10(mean² / variance)",
}


class SignalToNoise(NamedTuple):
    """In decibels, and higher is better under every goal. `obstacle` says why there are none."""

    goal: Goal
    #: One row a setting: its levels, mean and ratio.
    settings: pd.DataFrame
    #: One row a factor and level.
    levels: pd.DataFrame
    #: One row a factor: its best level, the span of its levels' ratios, and that span's rank.
    deltas: pd.DataFrame
    obstacle: str = ""


def signal_to_noise(data: Observations, factors: Sequence[str], goal: Goal) -> SignalToNoise:
    """All rows of one setting, on whatever instances, are its noise."""
    values = pd.Series(data.values + data.offset)
    groups = values.groupby([data.codes[name] for name in factors])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = groups.agg(lambda own: _ratio(own.to_numpy(), goal))
    coded = pd.DataFrame({"mean": groups.mean(), "S/N": ratios})
    obstacle = _obstacle(values, ratios, goal)
    if obstacle:
        return SignalToNoise(goal, pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), obstacle)
    levels = []
    deltas = []
    for position, name in enumerate(factors):
        # Levels go by their codes, since pandas would take true and false for a mask.
        means = coded.groupby(level=position).mean()
        own = data.levels[name]
        levels += [(name, own[code], *row) for code, row in means.iterrows()]
        deltas.append((name, own[means["S/N"].idxmax()], np.ptp(means["S/N"].to_numpy())))
    by_factor = pd.DataFrame(deltas, columns=["factor", "best", "delta"], dtype=object)
    by_factor = by_factor.astype({"delta": float})
    by_factor["rank"] = by_factor["delta"].rank(ascending=False, method="min").astype(int)
    by_level = pd.DataFrame(levels, columns=["factor", "level", "mean", "S/N"], dtype=object)
    by_level = by_level.astype({"mean": float, "S/N": float})
    settings = data.with_level_names(coded, factors).reset_index(allow_duplicates=True)
    return SignalToNoise(goal, settings, by_level, by_factor)


def _ratio(values: np.ndarray, goal: Goal) -> float:
    if goal == "smaller":
        return -10 * np.log10(np.mean(values**2))
    if goal == "larger":
        return -10 * np.log10(np.mean(values**-2.0))
    return 10 * np.log10(values.mean() ** 2 / values.var(ddof=1)) if len(values) > 1 else np.nan


def _obstacle(values: pd.Series, ratios: pd.Series, goal: Goal) -> str:
    if goal != "nominal" and (values < 0).any():
        return (
            "There are no signal-to-noise ratios: they square the response, and some is negative."
        )
    if undefined := int((~np.isfinite(ratios)).sum()):
        cause = "no spread" if goal == "nominal" else "responses of 0"
        return f"There are no signal-to-noise ratios: {undefined} of the settings have {cause}."
    return ""
