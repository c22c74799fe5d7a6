"""What all kinds of line have in common."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import Any, ClassVar

from workbench.errors import InputError, listing
from workbench.lines.graph import Graph
from workbench.lines.quantities import Number, amount, from_millionths, millionths, plain
from workbench.markup import facts_html

_MAX_TICKS = 2**50


@dataclass(frozen=True, kw_only=True, repr=False)
class Line:
    """A line to be balanced. Make one with `read` or `generate`.

    Solvers count time in ticks: the largest unit of which every task time is a multiple.
    """

    problem: ClassVar[str]
    #: JSON keys of a task, and the attributes that hold their values for all tasks.
    task_fields: ClassVar[dict[str, str]]
    #: JSON keys of the line itself, which are also its attributes.
    line_fields: ClassVar[tuple[str, ...]]

    graph: Graph
    cycle_time: Number | None = None
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.cycle_time is not None:
            self._store("cycle_time", amount(self.cycle_time, "cycle_time"))
            if not self.cycle_time:
                raise InputError("cycle_time must be above 0")
        self._check_fields()
        if sum(self.ticks(self._all_times())) > _MAX_TICKS:
            raise InputError("the task times have too many digits; round them")
        if self.cycle_time is not None:
            pairs = zip(self.graph.ids, self._shortest_times(), strict=True)
            if slow := [f"task {name} ({time})" for name, time in pairs if time > self.cycle_time]:
                raise InputError(f"longer than the cycle time {self.cycle_time}: {listing(slow)}")

    @property
    def task_times(self) -> tuple[Number, ...]:
        """One time a task: for one worker without a helper, and in its slowest model."""
        raise NotImplementedError

    @property
    def total_time(self) -> Number:
        """The sum of `task_times`."""
        return from_millionths(sum(map(millionths, self.task_times)))

    @property
    def cycle(self) -> Number:
        """The cycle time, for code that cannot do without it."""
        if self.cycle_time is None:
            alternative = " or --stations" if self.problem == "simple" else ""
            raise InputError(f"the line has no cycle time; give --cycle-time{alternative}")
        return self.cycle_time

    @cached_property
    def tick(self) -> int:
        """The length of a tick, in millionths."""
        tick = gcd(*map(millionths, self._all_times())) or 1
        if self.cycle_time is not None and millionths(self.cycle_time) < tick:
            return gcd(tick, millionths(self.cycle_time))  # A cycle must hold a tick.
        return tick

    @cached_property
    def cycle_ticks(self) -> int:
        """The ticks that fit a cycle. A cycle longer than all the work is cut down to it."""
        return max(1, min(millionths(self.cycle) // self.tick, sum(self.ticks(self._all_times()))))

    def ticks(self, times: Iterable[Number]) -> list[int]:
        """Convert task times to ticks."""
        return [millionths(time) // self.tick for time in times]

    def objective_of(self, score: Fraction) -> Number:
        """Return the objective that users see for a score, the exact value solvers minimise."""
        return plain(score)

    def summary(self) -> dict[str, Any]:
        """Return the line's size and main settings."""
        settings = {name: getattr(self, name) for name in self.line_fields}
        return {
            "problem": self.problem,
            "tasks": len(self.graph),
            "total_time": self.total_time,
            "longest_task": max(self.task_times),
            "arcs": len(self.graph.arcs),
            "order_strength": self.graph.order_strength,
            **{
                name: len(value) if isinstance(value, tuple) else value
                for name, value in settings.items()
                if value is not None
            },
        }

    def __repr__(self) -> str:
        return f"<{self.problem} line of {len(self.graph)} tasks, cycle time {self.cycle_time}>"

    def _repr_html_(self) -> str:
        return facts_html({key.replace("_", " "): value for key, value in self.summary().items()})

    def _check_fields(self) -> None:
        raise NotImplementedError

    def _all_times(self) -> Iterable[Number]:
        return self.task_times

    def _shortest_times(self) -> Iterable[Number]:
        return self.task_times

    def _store(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _store_amounts(self, name: str, what: str, **limits: int) -> None:
        pairs = zip(self.graph.ids, getattr(self, name), strict=True)
        checked = (amount(value, f"the {what} of task {task}", **limits) for task, value in pairs)
        self._store(name, tuple(checked))

    def _store_time_rows(self) -> None:
        rows = []
        for task, row in zip(self.graph.ids, vars(self)["times"], strict=True):
            if not isinstance(row, list | tuple) or not row:
                raise InputError(f"task {task} needs 'times': a list of numbers")
            rows.append(tuple(amount(time, f"a time of task {task}") for time in row))
        self._store("times", tuple(rows))
