"""The five kinds of line: their fields, and what makes the fields valid."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise
from typing import ClassVar, NamedTuple

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.graph import MAX_TASKS
from workbench.lines.line import Line
from workbench.lines.quantities import MAX_MONEY, Number, amount, exact, plain, whole_number


@dataclass(frozen=True, kw_only=True, repr=False)
class SimpleLine(Line):
    """One worker a station. Give `cycle_time` (type 1) or `stations` (type 2)."""

    problem = "simple"
    task_fields: ClassVar = {"time": "times"}
    line_fields = ("cycle_time", "stations")

    times: tuple[Number, ...]
    stations: int | None = None

    @property
    def task_times(self) -> tuple[Number, ...]:
        return self.times

    def _check_fields(self) -> None:
        self._store_amounts("times", "time")
        if self.stations is not None:
            self._store("stations", whole_number(self.stations, "stations", MAX_TASKS))
            if self.cycle_time is not None:
                raise InputError("give either cycle_time or stations, not both")


@dataclass(frozen=True, kw_only=True, repr=False)
class MultiMannedLine(Line):
    """Several workers share a station, and each earns the highest wage among their tasks."""

    problem = "multi-manned"
    task_fields: ClassVar = {"time": "times", "wage": "wages"}
    line_fields = ("cycle_time", "max_workers", "station_cost", "worker_cost", "objective")

    times: tuple[Number, ...]
    wages: tuple[Number, ...]
    max_workers: int
    station_cost: Number = 0
    worker_cost: Number = 0
    objective: str = "cost"

    @property
    def task_times(self) -> tuple[Number, ...]:
        return self.times

    def objective_of(self, score: Fraction) -> Number:
        # Under the time objective, the score's fraction only breaks ties by stations.
        return int(score) if self.objective == "time" else plain(score)

    def _check_fields(self) -> None:
        refuse_unknown("objective", [self.objective], ["cost", "time"])
        if self.objective == "time":
            self._store("wages", tuple(0 if wage is None else wage for wage in self.wages))
        self._store_amounts("times", "time")
        self._store_amounts("wages", "wage")
        self._store("max_workers", whole_number(self.max_workers, "max_workers", MAX_TASKS))
        for name in ("station_cost", "worker_cost"):
            self._store(name, amount(getattr(self, name), name, MAX_MONEY))


@dataclass(frozen=True, kw_only=True, repr=False)
class CrowdedLine(Line):
    """Several workers share a station; `times[task][crew - 1]` grows with the crew."""

    problem = "crowded"
    task_fields: ClassVar = {"times": "times"}
    line_fields = ("cycle_time", "max_workers")

    times: tuple[tuple[Number, ...], ...]
    max_workers: int

    @property
    def task_times(self) -> tuple[Number, ...]:
        return tuple(row[0] for row in self.times)

    def _all_times(self) -> Iterable[Number]:
        return chain.from_iterable(self.times)

    def _check_fields(self) -> None:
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


@dataclass(frozen=True, kw_only=True, repr=False)
class MixedModelLine(Line):
    """One line for several models; `times[task][model]` is 0 where a model lacks the task."""

    problem = "mixed-model"
    task_fields: ClassVar = {"times": "times"}
    line_fields = ("cycle_time", "models")

    times: tuple[tuple[Number, ...], ...]
    models: tuple[str, ...]

    @property
    def task_times(self) -> tuple[Number, ...]:
        return tuple(map(max, self.times))

    def _all_times(self) -> Iterable[Number]:
        return chain.from_iterable(self.times)

    def _check_fields(self) -> None:
        self._store_time_rows()
        if self.models is None:
            self._store("models", [f"M{model + 1}" for model in range(len(self.times[0]))])
        if not isinstance(self.models, list | tuple):
            raise InputError("models must be a list of names")
        self._store("models", tuple(map(str, self.models)))
        _refuse_repeats("model", self.models)
        for task, row in zip(self.graph.ids, self.times, strict=True):
            if len(row) != len(self.models):
                raise InputError(f"task {task} has {len(row)} times for {len(self.models)} models")
        for model, column in zip(self.models, zip(*self.times, strict=True), strict=True):
            if not any(column):
                raise InputError(f"model {model} has no task with a time above 0")


class SkilledWorker(NamedTuple):
    """A worker who can be hired, and the ids of the tasks that they can do."""

    id: str
    salary: Number
    skills: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class SkilledLine(Line):
    """Each task needs a worker who knows it; a helper shortens one task by its reduction."""

    problem = "skilled"
    task_fields: ClassVar = {"time": "times", "reduction": "reductions"}
    line_fields = ("cycle_time", "station_cost", "helper_salary", "station_limit", "workers")

    times: tuple[Number, ...]
    reductions: tuple[Number, ...]
    workers: tuple[SkilledWorker, ...]
    station_cost: Number = 0
    helper_salary: Number = 0
    station_limit: int | None = None

    @property
    def task_times(self) -> tuple[Number, ...]:
        return self.times

    @property
    def places(self) -> int:
        """The most tasks and helpers, counted together, that a station holds."""
        return self.station_limit or 2 * len(self.graph)

    def _all_times(self) -> Iterable[Number]:
        return chain(self.times, self.reductions)

    def _shortest_times(self) -> Iterable[Number]:
        if self.places == 1:
            return self.times
        pairs = zip(self.times, self.reductions, strict=True)
        return [plain(exact(time) - exact(saved)) for time, saved in pairs]

    def _check_fields(self) -> None:
        self._store("reductions", tuple(0 if saved is None else saved for saved in self.reductions))
        self._store_amounts("times", "time")
        self._store_amounts("reductions", "reduction")
        for task, time, saved in zip(self.graph.ids, self.times, self.reductions, strict=True):
            if saved > time:
                raise InputError(
                    f"the reduction of task {task} ({saved}) exceeds its time ({time})"
                )
        for name in ("station_cost", "helper_salary"):
            self._store(name, amount(getattr(self, name), name, MAX_MONEY))
        if self.station_limit is not None:
            self._store("station_limit", whole_number(self.station_limit, "station_limit", 10**9))
        if not self.workers:
            raise InputError("a skilled line needs 'workers', each with id, salary and skills")
        _refuse_repeats("worker", [worker.id for worker in self.workers])
        for worker in self.workers:
            if strangers := [task for task in worker.skills if task not in self.graph.index]:
                raise InputError(f"worker {worker.id} knows an unknown task: {listing(strangers)}")


def times_by_model(line: Line) -> Sequence[tuple[Number, ...]]:
    """Return each task's times, one a model; any other line counts as a single model."""
    return line.times if isinstance(line, MixedModelLine) else [(t,) for t in line.task_times]


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"duplicate {kind}: {listing(repeated)}")
