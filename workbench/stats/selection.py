"""Kazemi and Sedighi's way of choosing levels from an ANOVA."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from workbench.stats.analysis_result import Analysis


def choose_levels(
    analysis: Analysis, factors: Sequence[str] | None = None, minimise: bool = True
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Go through the terms by descending F, and fix each one's open factors at its best mean.

    An interaction that comes before its main effects fixes their levels together; where one of
    its factors is fixed already, the other is chosen given that level. Returns the chosen levels
    of `factors` (by default all), and one row for each term that fixed something.
    """
    wanted = list(analysis.factors if factors is None else factors)
    terms = {term.name: term.factors for term in analysis.model.terms}
    chosen: dict[str, Any] = {}
    steps = []
    for row in analysis.anova[:-1].sort_values("F", ascending=False).itertuples():
        names = terms[row.term]
        if not set(names) <= set(wanted) or set(names) <= set(chosen):
            continue
        cells = [
            (mean, dict(zip(names, levels if len(names) > 1 else [levels], strict=True)))
            for levels, mean in analysis.means(*names)["mean"].items()
        ]
        allowed = [c for c in cells if all(chosen.get(n, v) == v for n, v in c[1].items())]
        if not allowed:
            continue
        best = (min if minimise else max)(allowed, key=lambda cell: cell[0])[1]
        fixed = {name: level for name, level in best.items() if name not in chosen}
        chosen |= fixed
        steps.append((row.term, row.F, row.p, ", ".join(f"{n} = {v}" for n, v in fixed.items())))
    table = pd.DataFrame(steps, columns=["term", "F", "p", "choice"])
    return {name: chosen[name] for name in wanted if name in chosen}, table
