"""The checked front that every multi-objective solver's answer becomes."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from workbench.errors import WorkbenchError, listing
from workbench.fronts.indicators import Reference
from workbench.fronts.objectives import MAXIMISED, Objectives
from workbench.lines import Balance, Line
from workbench.lines.checker import violations
from workbench.lines.quantities import Number
from workbench.markup import facts_html, facts_text, table_html, table_text
from workbench.search.budget import Outcome, Search
from workbench.search.result import Result, checked_result

if TYPE_CHECKING:
    import pandas as pd


class Found(NamedTuple):
    """A solver's unchecked balance, and whether it is proven that no other one dominates it."""

    line: Line
    balance: Balance
    is_proven: bool = False


class FrontOutcome(NamedTuple):
    found: list[Found]
    #: Whether it is proven that the front has no other points.
    is_complete: bool = False
    reason: str = ""


class Point(NamedTuple):
    """`status` is "optimal" if it is proven that no balance dominates this one, else "feasible"."""

    values: dict[str, Number]
    status: str
    #: The balance, on the line at this point's cycle time. `plot` and `write` take it.
    result: Result


@dataclass(frozen=True, repr=False)
class Front:
    """The balances that no other one beats in both objectives, in order of the first objective.

    `is_complete` says that it is proven to be the whole Pareto front.
    """

    objectives: tuple[str, str]
    points: tuple[Point, ...]
    is_complete: bool
    solver: str
    evaluations: int = 0
    seconds: float = 0.0
    reason: str = ""

    @property
    def hypervolume(self) -> float:
        """With each objective scaled to this front's own range, and the reference point at 1.1."""
        if not self.points:
            return 0.0
        points = minimised(self.objectives, [[*own.values.values()] for own in self.points])
        return Reference.of([points]).indicator("hypervolume", points)

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each point."""
        import pandas as pd

        rows = [own.values | {"status": own.status} for own in self.points]
        return pd.DataFrame(rows, columns=[*self.objectives, "status"])

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench front --json` prints."""
        points = [
            {
                "stations": own.result.stations,
                "cycle_time": own.result.measures and own.result.measures.cycle_time,
                **own.values,
                "status": own.status,
                "assignments": [item._asdict() for item in own.result.assignments],
            }
            for own in self.points
        ]
        facts = {"objectives": list(self.objectives), "points": points}
        return vars(self) | facts | {"hypervolume": self.hypervolume}

    def __repr__(self) -> str:
        return f"{facts_text(self._facts())}\n\n{table_text(self.table)}"

    def _repr_html_(self) -> str:
        return facts_html(self._facts()) + table_html(self.table)

    def _facts(self) -> dict[str, Any]:
        proven = sum(own.status == "optimal" for own in self.points)
        return {
            "solver": self.solver,
            **({"note": self.reason} if self.reason else {}),
            "points": f"{len(self.points)}, of which {proven} are proven",
            "whole front": "proven" if self.is_complete else "not proven",
            "hypervolume": self.hypervolume,
            "seconds": round(self.seconds, 3),
        }


def minimised(names: tuple[str, ...] | list[str], values: Any) -> np.ndarray:
    """Turn the values of points so that lower is better in both objectives."""
    return np.array(values, float).reshape(-1, 2) * [-1 if n in MAXIMISED else 1 for n in names]


def checked_front(objectives: Objectives, outcome: FrontOutcome, search: Search) -> Front:
    """Put each balance through the checker, measure it, and keep those that are not dominated."""
    import moocore

    seconds = search.elapsed
    points = []
    for line, balance, is_proven in sorted(outcome.found, key=lambda own: not own.is_proven):
        if faults := violations(line, balance):
            raise WorkbenchError(
                f"{search.solver} returned an invalid balance: {listing(faults, 3)}"
            )
        line = objectives.placed(line, balance)
        values = dict(zip(objectives.names, objectives.values(line, balance), strict=True))
        result = checked_result(line, Outcome(balance), Search(search.solver), {})
        points.append(
            Point(values, "optimal" if is_proven else "feasible", replace(result, trace=()))
        )
    costs = minimised(objectives.names, [[*own.values.values()] for own in points])
    is_kept = moocore.is_nondominated(costs, keep_weakly=True) if points else np.zeros(0, bool)
    kept: dict[tuple[Number, ...], Point] = {}
    for point, is_nondominated in zip(points, is_kept, strict=True):
        if is_nondominated:
            kept.setdefault(tuple(point.values.values()), point)
        elif point.status == "optimal":
            raise WorkbenchError(f"{search.solver} proved a point that a checked balance dominates")
    return Front(
        objectives=objectives.names,
        points=tuple(kept[values] for values in sorted(kept)),
        is_complete=outcome.is_complete,
        solver=search.solver,
        evaluations=search.evaluations,
        seconds=seconds,
        reason=outcome.reason or ("" if kept else "no balance was found within the budget"),
    )
