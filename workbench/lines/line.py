"""What all kinds of line have in common, and what each must define."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, wraps
from math import gcd
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

from workbench.errors import InputError, listing
from workbench.lines.balance import Assignment, Balance, BalanceLike, back_to_back
from workbench.lines.declarations import GENERAL_SOLVERS, Conventions, Layout, Solver
from workbench.lines.genes import Gene
from workbench.lines.graph import Graph
from workbench.lines.inheritance import NotInherited, changed_members, withdraw_unsafe_members
from workbench.lines.members import call, find_clashes
from workbench.lines.quantities import (
    Number,
    all_millionths,
    amount,
    from_millionths,
    millionths,
    plain,
)
from workbench.markup import facts_html

if TYPE_CHECKING:
    import numpy as np

_MAX_TICKS = 2**50
#: Every kind of line that has been defined so far, by its `problem`.
DEFINED: dict[str, type["Line"]] = {}


class Bar(NamedTuple):
    """A task in a row of the Gantt chart."""

    start: float
    length: float
    label: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Line:
    """A line to be balanced. Make one with `read` or `generate`.

    A problem is a frozen dataclass that derives from this one. It must define `rules` and `score`,
    and needs `decode` to be solved. All else has a default.

    Solvers count time in ticks: the largest unit of which every task time is a multiple.
    """

    problem: ClassVar[str] = ""
    #: JSON keys of a task, and the attributes that hold their values for all tasks.
    task_fields: ClassVar[dict[str, str]] = {"time": "times"}
    #: JSON keys of the line itself, which are also its attributes.
    line_fields: ClassVar[tuple[str, ...]] = ("cycle_time",)
    #: A named tuple that begins with the fields of `Assignment`.
    assignment: ClassVar[Any] = Assignment
    layout: ClassVar[Layout] = Layout()
    solvers: ClassVar[tuple[Solver, ...]] = GENERAL_SOLVERS
    #: The module of a built-in problem's `Decoding`, which takes the place of `decode`.
    compiled_decoder: ClassVar[str | None] = None
    #: The function of `workbench.plots` that shows a result best.
    picture: ClassVar[str] = "gantt"
    #: Whether the workers of a station take turns, and do not work side by side.
    works_in_turn: ClassVar[bool] = False
    #: Whether a station may be left without a task, although later ones have some.
    allows_idle_stations: ClassVar[bool] = False
    _not_inherited: ClassVar[NotInherited | None] = None
    _clashes: ClassVar[frozenset[str]] = frozenset()
    _is_built_in: ClassVar[bool] = False
    #: Set on a problem that came after release 0.2.0, when a user's may already have had its name.
    _gives_way: ClassVar[bool] = False

    graph: Graph
    cycle_time: Number | None = None
    name: str = field(default="", compare=False)
    #: Each task's standard deviation, where a built-in problem is given any.
    _sd: tuple[Number | None, ...] | None = None

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        cls._is_built_in = cls.__module__.startswith("workbench.")
        cls._clashes = frozenset() if cls._is_built_in else find_clashes(cls)
        named = next(parent for parent in cls.__mro__[1:] if "problem" in vars(parent))
        has_own_meaning = bool(changed_members(cls, named))
        cls._not_inherited = withdraw_unsafe_members(cls, Line) or cls._not_inherited
        if "problem" not in own:
            has_own_fields = any(
                getattr(cls, name) != getattr(named, name, None)
                for name in ("line_fields", "task_fields")
            )
            if cls.problem and not has_own_meaning and not has_own_fields:
                return
            cls.problem = f"{cls.__module__}:{cls.__name__}"
        rival = DEFINED.get(cls.problem, cls)
        if rival.__module__ != cls.__module__ and rival._is_built_in and not rival._gives_way:
            raise InputError(f"{cls.__name__}: the problem '{cls.problem}' is a built-in one")
        DEFINED[cls.problem] = rival if "_gives_way" in own else cls

    def __post_init__(self) -> None:
        if self.cycle_time is not None:
            self._store("cycle_time", amount(self.cycle_time, "cycle_time"))
            if not self.cycle_time:
                raise InputError("cycle_time must be above 0")
        if self._sd is not None:
            pairs = zip(self.graph.ids, self._sd, strict=True)
            checked = (sd if sd is None else amount(sd, f"the sd of task {k}") for k, sd in pairs)
            self._store("_sd", tuple(checked))
        call(self, "validate")
        if sum(call(self, "ticks", self._all_times())) > _MAX_TICKS:
            raise InputError("the task times have too many digits; round them")
        if self.cycle_time is not None:
            times = zip(self.graph.ids, self._shortest_times(), strict=True)
            if slow := [f"task {name} ({time})" for name, time in times if time > self.cycle_time]:
                raise InputError(f"longer than the cycle time {self.cycle_time}: {listing(slow)}")

    def rules(self, balance: Balance) -> Iterable[str]:
        """Yield each rule that a balance breaks. It has every task once, at stations 1, 2, ..."""
        raise self._undefined("rules(balance), which yields the rules that a balance breaks")

    def score(self, balance: Balance) -> Number | Fraction:
        """Return what is to be minimised, for a valid balance."""
        raise self._undefined("score(balance), which returns what is to be minimised")

    def guide(self, balance: Balance) -> float | None:
        """Return a finer value than the score for searches to follow, if the score is flat."""
        return None

    def genes(self) -> dict[str, Gene]:
        """Return what a solution has beside its order of the tasks, by name."""
        return {}

    def decode(self, order: "np.ndarray", *genes: "np.ndarray") -> BalanceLike | None:
        """Build a valid balance from an array of task positions; earlier means more urgent.

        Each of `genes()` is a further parameter of that name. None says that there is no balance.
        """
        raise self._undefined("decode(order), which builds a balance from an order of the tasks")

    def order_score(
        self, order: "np.ndarray", *genes: "np.ndarray"
    ) -> float | tuple[float, float] | None:
        """Return the score of `decode`'s balance, or its score and guide, without building it."""
        return None

    def compiled_score(self) -> tuple[Callable[..., Any], tuple[object, ...]] | None:
        """Return a numba function and its data, to be called as `function(order, *genes, *data)`.

        It does the work of `order_score`, and the searches are compiled together with it.
        """
        return None

    def bounds(self) -> dict[str, Number | Fraction]:
        """Return scores that no balance can beat, by name."""
        return {}

    def durations(self, balance: Balance) -> Sequence[Number]:
        """Return the time that each assignment takes."""
        times = self.task_times
        index = self.graph.index
        return [times[index[item.task]] for item in balance.assignments]

    def cost_parts(self, balance: Balance) -> dict[str, Number | Fraction]:
        """Return what a balance costs, part by part, if lines of this kind have costs."""
        return {}

    def validate(self) -> None:
        """Raise an `InputError` if a field is missing or wrong."""
        if "time" in self.task_fields:
            self._store_amounts(self.task_fields["time"], "time")

    def arrange(self, stations: Sequence[Sequence[int]]) -> Balance:
        """Turn each station's tasks, by position, into a balance with one worker a station."""
        balance = back_to_back(self.graph, stations, [(time,) for time in self.task_times])
        if not self.allows_idle_stations:
            return balance
        used = [number for number, tasks in enumerate(stations, 1) if len(tasks)]
        items = balance.assignments
        return Balance(tuple(item._replace(station=used[item.station - 1]) for item in items))

    def loads(self, balance: Balance) -> dict[str, dict[tuple[int, int | str], int]]:
        """Return the millionths of work by model ("" without models) and by (station, worker)."""
        loads: dict[tuple[int, int | str], int] = defaultdict(int)
        lengths = all_millionths(call(self, "durations", balance))
        for item, length in zip(balance.assignments, lengths, strict=True):
            loads[item.station, item.worker] += length
        return {"": loads}

    def timetables(self, balance: Balance) -> dict[tuple[int, str], list[Bar]]:
        """Return the rows of the Gantt chart, by station and by what else names a row."""
        pairs = zip(balance.assignments, call(self, "durations", balance), strict=True)
        has_names = balance.names_its_workers
        rows: dict[tuple[int, str], list[Bar]] = {
            (station, "idle"): [] for station in balance.idle_stations
        }
        for item, length in sorted(pairs, key=lambda pair: (*pair[0][1:4], pair[1])):
            name = call(self, "worker_name", item.worker) if has_names else ""
            row = rows.setdefault((item.station, name), [])
            row.append(Bar(item.start, length, self._task_label(item)))
        return dict(sorted(rows.items(), key=lambda row: row[0][0]))

    def worker_name(self, worker: int | str) -> str:
        """Return what charts and text call a worker: "worker 3", or a name as it stands."""
        return worker if isinstance(worker, str) and not worker.isdigit() else f"worker {worker}"

    def legs(self, balance: Balance) -> dict[str, list[Assignment]]:
        """Return the straight stretches of the conveyor by name, each with its assignments."""
        return {"": list(balance.assignments)}

    @classmethod
    def recipe(cls, tasks: int, order_strength: float, seed: int) -> dict[str, Any]:
        """Return a random line in the JSON line format. Keyword-only parameters are options."""
        from workbench.recipes import RECIPES

        return RECIPES["simple"](tasks, order_strength, seed)

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any] | None:
        """Turn a file in the problem's own format into the JSON line format; None if it is not."""
        return None

    @classmethod
    def from_times(cls, data: dict[str, Any], conventions: Conventions) -> dict[str, Any]:
        """Complete the data of a source that has only times and arcs."""
        return data

    @property
    def task_times(self) -> tuple[Number, ...]:
        """One time a task: for one worker without a helper, and in its slowest model."""
        if "time" not in self.task_fields:
            raise self._undefined("task_times, a property with one typical time for each task")
        return getattr(self, self.task_fields["time"])

    @property
    def total_time(self) -> Number:
        """The sum of `task_times`."""
        return from_millionths(sum(map(millionths, self.task_times)))

    @property
    def cycle(self) -> Number:
        """The cycle time, for code that cannot do without it."""
        if self.cycle_time is None:
            alternative = " or --stations" if "stations" in self.line_fields else ""
            raise InputError(f"the line has no cycle time; give --cycle-time{alternative}")
        return self.cycle_time

    @property
    def takt_time(self) -> Number | None:
        """The time available for each unit, which is the cycle time that is given."""
        return self.cycle_time

    @property
    def theoretical_minimum(self) -> int | None:
        """The textbook's bound on the stations, where each has one worker; else None."""
        return None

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
            **(
                {"theoretical_minimum": self.theoretical_minimum}
                if self.theoretical_minimum
                else {}
            ),
        }

    def __repr__(self) -> str:
        cycle = f", cycle time {self.cycle_time}" if "cycle_time" in self.line_fields else ""
        return f"<{self.problem} line of {len(self.graph)} tasks{cycle}>"

    def _repr_html_(self) -> str:
        facts = call(self, "summary")
        return facts_html({key.replace("_", " "): value for key, value in facts.items()})

    @classmethod
    def _takes_sd(cls) -> bool:
        """Say whether a task may have an `sd` that is no field of a user's own."""
        is_ours = any(vars(own).get("_is_built_in") for own in cls.__mro__)
        return is_ours and "sd" not in cls.task_fields

    def _least_cycle(self, balance: Balance) -> int:
        """Return the millionths that the slowest station needs."""
        pairs = zip(balance.assignments, call(self, "durations", balance), strict=True)
        return max(millionths(item.start) + millionths(length) for item, length in pairs)

    def _why_infeasible(self) -> str:
        """Return what rules out every balance, where that is plain without a search."""
        return ""

    def _task_label(self, item: Assignment) -> str:
        return item.task

    def _undefined(self, what: str) -> InputError:
        return InputError(f"the problem {type(self).__name__} must define {what}")

    def _all_times(self) -> Iterable[Number]:
        return call(self, "task_times")

    def _shortest_times(self) -> Iterable[Number]:
        return self.task_times

    def _store(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _store_amounts(self, name: str, what: str) -> None:
        pairs = zip(self.graph.ids, getattr(self, name), strict=True)
        checked = (amount(value, f"the {what} of task {task}") for task, value in pairs)
        self._store(name, tuple(checked))

    def _store_time_rows(self) -> None:
        rows = []
        for task, row in zip(self.graph.ids, vars(self)["times"], strict=True):
            if not isinstance(row, list | tuple) or not row:
                raise InputError(f"task {task} needs 'times': a list of numbers")
            rows.append(tuple(amount(time, f"a time of task {task}") for time in row))
        self._store("times", tuple(rows))


Derived = TypeVar("Derived")


def once_a_line(derive: Callable[..., Derived]) -> Callable[..., Derived]:
    """Keep what is derived from a line with it, as a study solves each line thousands of times."""
    name = f"{derive.__module__}.{derive.__name__}"

    @wraps(derive)
    def remembered(line: Line, *arguments: object) -> Derived:
        known = vars(line).setdefault("_derived", {})
        key = name, *arguments
        if key not in known:
            known[key] = derive(line, *arguments)
        return known[key]

    return remembered
