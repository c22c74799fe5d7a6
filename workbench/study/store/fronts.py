"""Fronts in the store, and their indicators in the table."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from workbench.fronts.indicators import INDICATORS, Reference
from workbench.fronts.objectives import MAXIMISED, Objectives
from workbench.fronts.result import Found, Front, FrontOutcome, checked_front, minimised
from workbench.lines import Balance
from workbench.lines.quantities import millionths
from workbench.search.budget import Search
from workbench.study.store.records import Details, Record, as_json

if TYPE_CHECKING:
    import pandas as pd

REFERENCE_TEXT = (
    "On each instance, both objectives are scaled from 0 to 1 over all the points that this study "
    "found. Hypervolume is measured from the reference point (1.1, 1.1), and IGD+ from the points "
    "that no run dominates."
)


def front_record(key: str, front: Front, wall: float) -> Record:
    """A front's `objective` is the best value of its first objective."""
    if not front.points:
        status = "infeasible" if front.is_complete else "unknown"
        return Record(
            key, status, None, None, front.evaluations, front.seconds, reason=front.reason
        )
    best = front.points[-1 if front.objectives[0] in MAXIMISED else 0]
    points = [
        [*own.values.values(), own.result.line.cycle_time, own.status, own.result.assignments]
        for own in front.points
    ]
    return Record(
        key,
        "optimal" if front.is_complete else "feasible",
        float(best.values[front.objectives[0]]),
        evaluations=front.evaluations,
        seconds=front.seconds,
        reason=front.reason,
        wall=wall,
        details=Details(None, as_json({"points": len(points)}), as_json({"front": points})),
    )


def stored_points(text: str | None, names: list[str]) -> np.ndarray | None:
    """Return a run's points, with both objectives to be minimised."""
    return minimised(names, [own[:2] for own in json.loads(text)["front"]]) if text else None


def reference_of(fronts: Iterable[np.ndarray | None]) -> Reference | None:
    found = [own for own in fronts if own is not None]
    return Reference.of(found) if found else None


def with_indicators(
    table: "pd.DataFrame", keys: "pd.Series", texts: dict[str, str], names: list[str]
) -> "pd.DataFrame":
    values = np.full((len(table), len(INDICATORS)), np.nan)
    for rows in table.groupby("instance").indices.values():
        fronts = {row: stored_points(texts.get(keys.iloc[row]), names) for row in rows}
        reference = reference_of(fronts.values())
        for row, points in fronts.items():
            if reference and points is not None:
                values[row] = [reference.indicator(name, points) for name in INDICATORS]
    return table.assign(**dict(zip(INDICATORS, values.T, strict=True)))


def stored_front(text: str, objectives: Objectives, solver: str, is_complete: bool) -> Front:
    """Check and measure a stored front afresh."""
    found = []
    for *_, cycle_time, status, items in json.loads(text)["front"]:
        line = objectives.line
        if objectives.is_cycle_free:
            line = objectives.at_cycle(millionths(cycle_time))
        balance = Balance(tuple(line.assignment(*item) for item in items))
        found.append(Found(line, balance, status == "optimal"))
    return checked_front(objectives, FrontOutcome(found, is_complete), Search(solver))
