"""The U-line (Miltenburg and Wijngaard, 1994).

The conveyor passes the stations in their order on the entry side, turns, and passes them again in
reverse on the exit side. A station's one worker serves both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from workbench.lines import Balance
from workbench.lines.declarations import GENERAL_SEARCHES, Solver
from workbench.lines.quantities import Number, from_millionths, millionths
from workbench.lines.rules import timing
from workbench.problems.serial.declarations import RULE_SOLVERS
from workbench.problems.serial.line import OneWorkerLine

SIDES = ("entry", "exit")


class UAssignment(NamedTuple):
    """An `Assignment`, with the side of the U on which the task is done."""

    task: str
    station: int
    worker: int | str = 1
    start: Number = 0
    helper: bool = False
    side: str = "entry"


@dataclass(frozen=True, kw_only=True, repr=False)
class ULine(OneWorkerLine):
    """A U-shaped line with one worker a station. Give `cycle_time` or `stations`."""

    problem = "u-line"
    assignment = UAssignment
    picture = "floor_plan"
    compiled_decoder = f"{__package__}.decoding"
    solvers = (
        Solver(
            "auto", f"{__package__}.exact", "iterative beam search, which ends in a proof", True
        ),
        Solver("cpsat", f"{__package__}.cp_model", "a CP-SAT model", True),
        *(rule._replace(module=f"{__package__}.rules") for rule in RULE_SOLVERS),
        *GENERAL_SEARCHES,
    )

    def rules(self, balance: Balance) -> Iterator[str]:
        yield from self._station_rules(balance)
        items: Sequence[Any] = balance.assignments
        sideless = [item for item in items if item.side not in SIDES]
        for item in sideless:
            yield f"the side of task {item.task} must be entry or exit, not {item.side!r}"
        if not sideless:
            yield from timing(self, balance, place=_along_the_conveyor)

    def bounds(self) -> dict[str, Number | Fraction]:
        return self._bounds_without_precedence()

    def arrange(self, stations: Sequence[Sequence[int]]) -> Balance:
        """Put each task on the entry side if all that precedes it can be there in time."""
        used = [tasks for tasks in stations if len(tasks)]
        number = {task: place for place, tasks in enumerate(used, 1) for task in tasks}
        enters: dict[int, bool] = {}
        for task in self.graph.order:
            enters[task] = all(
                enters[other] and number.get(other, 0) <= number.get(task, 0)
                for other in self.graph.predecessors[task]
            )
        rank = {task: position for position, task in enumerate(self.graph.order)}
        assignments: list[Any] = []
        for station, tasks in enumerate(used, 1):
            clock = 0
            for task in sorted(tasks, key=lambda task: (not enters[task], rank[task])):
                side = "entry" if enters[task] else "exit"
                start = from_millionths(clock)
                assignments.append(UAssignment(self.graph.ids[task], station, 1, start, side=side))
                clock += millionths(self.times[task])
        return Balance(tuple(assignments))

    def legs(self, balance: Balance) -> dict[str, list[Any]]:
        items: Sequence[Any] = balance.assignments
        return {side: [item for item in items if item.side == side] for side in SIDES}

    def _task_label(self, item: Any) -> str:
        return f"{item.task} (exit)" if item.side == "exit" else item.task


def _along_the_conveyor(item: UAssignment) -> tuple[int, int]:
    return (0, item.station) if item.side == "entry" else (1, -item.station)
