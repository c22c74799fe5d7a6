"""The mixed-model line, and how one is made from a line for each model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, ClassVar

from workbench.errors import InputError, listing
from workbench.lines import Balance, Line
from workbench.lines.balance import back_to_back
from workbench.lines.bounds import packing_bounds
from workbench.lines.declarations import GENERAL_SEARCHES, Layout, Solver
from workbench.lines.line import Bar
from workbench.lines.quantities import Number, from_millionths, millionths
from workbench.lines.rules import crew_limit, precedence, within_cycle
from workbench.lines.schema import build_line, refuse_repeats
from workbench.problems.serial.declarations import EXACT_SOLVERS
from workbench.recipes import recipe_of


@dataclass(frozen=True, kw_only=True, repr=False)
class MixedModelLine(Line):
    """One line for several models; `times[task][model]` is 0 where a model lacks the task."""

    problem = "mixed-model"
    task_fields: ClassVar = {"times": "times"}
    line_fields = ("cycle_time", "models")
    layout = Layout(time_columns="model", implied_by="model columns")
    recipe = recipe_of(problem)
    compiled_decoder = "workbench.problems.serial.decoding"
    solvers = (
        *EXACT_SOLVERS,
        Solver("alg1", f"{__package__}.ga", "genetic algorithm, cyclic crossover"),
        Solver("alg2", f"{__package__}.ga", "genetic algorithm, forward crossover"),
        Solver("alg3", f"{__package__}.ga", "genetic algorithm, reverse crossover"),
        Solver("alg4", f"{__package__}.ga", "alg1, filling idle time with later tasks"),
        *GENERAL_SEARCHES,
        Solver("milp", f"{__package__}.milp", "Gökçen and Erel's zero-one model, on SCIP"),
    )

    times: tuple[tuple[Number, ...], ...]
    models: tuple[str, ...]

    @property
    def task_times(self) -> tuple[Number, ...]:
        return tuple(map(max, self.times))

    def validate(self) -> None:
        self._store_time_rows()
        if self.models is None:
            self._store("models", [f"M{model + 1}" for model in range(len(self.times[0]))])
        if not isinstance(self.models, list | tuple):
            raise InputError("models must be a list of names")
        self._store("models", tuple(map(str, self.models)))
        refuse_repeats("model", self.models)
        for task, row in zip(self.graph.ids, self.times, strict=True):
            if len(row) != len(self.models):
                raise InputError(f"task {task} has {len(row)} times for {len(self.models)} models")
        for model, column in zip(self.models, zip(*self.times, strict=True), strict=True):
            if not any(column):
                raise InputError(f"model {model} has no task with a time above 0")

    def rules(self, balance: Balance) -> Iterator[str]:
        yield from crew_limit(self, balance)
        for model, loads in self.loads(balance).items():
            for (station, _), load in sorted(loads.items()):
                if load > millionths(self.cycle):
                    yield (
                        f"model {model} needs {from_millionths(load)} at station {station}, "
                        f"more than the cycle time {self.cycle}"
                    )
        # Each model has its own timetable, so `start` only gives the order of the work.
        spans = {item.task: (millionths(item.start),) * 2 for item in balance.assignments}
        yield from within_cycle(self, balance, spans)
        yield from precedence(self, balance, spans, place=lambda item: item.station)

    def score(self, balance: Balance) -> int:
        return balance.stations

    def bounds(self) -> dict[str, Number | Fraction]:
        columns = zip(*self.times, strict=True)
        by_model = [packing_bounds(self.ticks(times), self.cycle_ticks) for times in columns]
        return {name: max(bounds[name] for bounds in by_model) for name in by_model[0]}

    def arrange(self, stations: Sequence[Sequence[int]]) -> Balance:
        return back_to_back(self.graph, stations, self.times)

    def loads(self, balance: Balance) -> dict[str, dict[tuple[int, int | str], int]]:
        """A model has loads only at the stations that it uses, and its efficiency counts those."""
        loads: dict[str, Any] = {model: defaultdict(int) for model in self.models}
        for item in balance.assignments:
            times = self.times[self.graph.index[item.task]]
            for model, time in zip(self.models, times, strict=True):
                if time:
                    loads[model][item.station, 1] += millionths(time)
        return loads

    def timetables(self, balance: Balance) -> dict[tuple[int, str], list[Bar]]:
        rows: dict[tuple[int, str], list[Bar]] = {}
        for station, items in balance.by_station().items():
            for column, model in enumerate(self.models):
                bars = rows[station, model] = []
                clock = 0.0
                for item in items:
                    if time := self.times[self.graph.index[item.task]][column]:
                        bars.append(Bar(clock, time, item.task))
                        clock += time
        return rows

    def _least_cycle(self, balance: Balance) -> int:
        return max(max(loads.values()) for loads in self.loads(balance).values())

    def _all_times(self) -> Iterable[Number]:
        return chain.from_iterable(self.times)


def combine_models(models: Mapping[str, Line], cycle_time: Number | None = None) -> Line:
    """Merge one line for each model into a `mixed-model` line.

    Tasks with the same id are one task. Models that order the same tasks in opposite ways are
    refused, with the cycle that they form.

    Parameters
    ----------
    models
        Each model's line, by name.
    cycle_time
        By default, the mean of the models' own cycle times.

    Returns
    -------
    Line
        The mixed-model line.

    Examples
    --------
    >>> van = wb.read({"tasks": [{"id": "A", "time": 4}, {"id": "B", "time": 3}]})
    >>> bus = wb.read({"tasks": [{"id": "A", "time": 6}]})
    >>> wb.combine_models({"van": van, "bus": bus}, cycle_time=8).times
    ((4, 6), (3, 0))
    """
    tasks: dict[str, dict[str, Any]] = {}
    for position, line in enumerate(models.values()):
        ids = line.graph.ids
        for name, time, before in zip(ids, line.task_times, line.graph.predecessors, strict=True):
            empty = {"id": name, "times": [0] * len(models), "predecessors": []}
            task = tasks.setdefault(name, empty)
            task["times"][position] = time
            task["predecessors"] += [ids[other] for other in before]
    cycles = [line.cycle_time for line in models.values() if line.cycle_time]
    if cycle_time is None and cycles:
        cycle_time = sum(cycles) / len(cycles)
    data = {"cycle_time": cycle_time, "models": list(models), "tasks": list(tasks.values())}
    try:
        return build_line(MixedModelLine, data)
    except InputError as error:
        raise InputError(f"models {listing(models)} cannot be combined: {error}") from None
