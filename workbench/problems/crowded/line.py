"""The crowded line, whose task times grow with the crew."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, ClassVar

from workbench.errors import InputError, listing
from workbench.lines import Balance, Line
from workbench.lines.bounds import critical_path_stations
from workbench.lines.declarations import GENERAL_SEARCHES, Conventions, Layout, Solver
from workbench.lines.graph import MAX_TASKS
from workbench.lines.quantities import Number, whole_number
from workbench.lines.rules import crew_limit, timing
from workbench.recipes import adapt, recipe_of

_MOST_DERIVED_CREW = 100


@dataclass(frozen=True, kw_only=True, repr=False)
class CrowdedLine(Line):
    """Several workers share a station; `times[task][crew - 1]` grows with the crew."""

    problem = "crowded"
    task_fields: ClassVar = {"times": "times"}
    line_fields = ("cycle_time", "max_workers")
    layout = Layout(time_columns="crew", conventions={"crowding": ("plus-one", "random")})
    recipe = recipe_of(problem)
    compiled_decoder = f"{__package__}.decoding"
    solvers = (
        Solver("auto", f"{__package__}.exact", "annealing, then CP-SAT", True),
        Solver("cpsat", f"{__package__}.exact", "a CP-SAT model", True),
        Solver("max-t", f"{__package__}.rules", "longest task first"),
        Solver("min-t", f"{__package__}.rules", "shortest task first"),
        Solver("max-s", f"{__package__}.rules", "most successors first"),
        Solver("max-ts", f"{__package__}.rules", "time and successors together"),
        *GENERAL_SEARCHES,
        Solver("milp", f"{__package__}.milp", "the paper's model, on SCIP"),
    )

    times: tuple[tuple[Number, ...], ...]
    max_workers: int

    @property
    def task_times(self) -> tuple[Number, ...]:
        return tuple(row[0] for row in self.times)

    def validate(self) -> None:
        self._store_time_rows()
        crew = max(map(len, self.times)) if self.max_workers is None else self.max_workers
        self._store("max_workers", whole_number(crew, "max_workers", MAX_TASKS))
        for task, row in zip(self.graph.ids, self.times, strict=True):
            if len(row) < self.max_workers:
                raise InputError(
                    f"task {task} has {len(row)} times, but max_workers is {self.max_workers}: "
                    "give one time for each crew size"
                )
            if any(larger < smaller for smaller, larger in pairwise(row)):
                raise InputError(f"the times of task {task} fall as the crew grows: {listing(row)}")

    def rules(self, balance: Balance) -> Iterator[str]:
        overfull = list(crew_limit(self, balance, self.max_workers))
        # Tasks have no time under a crew that is too large.
        yield from overfull or timing(self, balance)

    def durations(self, balance: Balance) -> list[Number]:
        items = balance.assignments
        crews = Counter(station for station, _ in {(item.station, item.worker) for item in items})
        return [self.times[self.graph.index[item.task]][crews[item.station] - 1] for item in items]

    def score(self, balance: Balance) -> int:
        return balance.stations

    def bounds(self) -> dict[str, Number | Fraction]:
        return {"critical path": critical_path_stations(self)}

    @classmethod
    def from_times(cls, data: dict[str, Any], conventions: Conventions) -> dict[str, Any]:
        if not conventions.apply:
            raise InputError(
                "a crowded line needs a time for each crew size: add them, or "
                "--set crowding=plus-one for the convention of the benchmarks"
            )
        whole_number(data.get("max_workers", 1), "max_workers", _MOST_DERIVED_CREW)
        return adapt(
            {**data, "problem": CrowdedLine.problem}, conventions.seed, **conventions.chosen
        )

    def _all_times(self) -> Iterable[Number]:
        return chain.from_iterable(self.times)
