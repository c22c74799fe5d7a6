"""The line with skilled workers and helpers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, ClassVar, NamedTuple

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines import Assignment, Balance, Line
from workbench.lines.declarations import Layout, Solver
from workbench.lines.quantities import (
    MAX_MONEY,
    MILLION,
    Number,
    amount,
    ceiling,
    exact,
    from_millionths,
    millionths,
    whole_number,
)
from workbench.lines.rules import timing
from workbench.lines.schema import label, labels, records, refuse_repeats
from workbench.recipes import recipe_of


class SkilledWorker(NamedTuple):
    """A worker who can be hired, and the ids of the tasks that they can do."""

    id: str
    salary: Number
    skills: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class SkilledLine(Line):
    """Each task needs a worker who knows it; a helper shortens one task by its reduction.

    A station's tasks run one after another, however many workers stand there.
    """

    problem = "skilled"
    task_fields: ClassVar = {"time": "times", "reduction": "reductions"}
    line_fields = ("cycle_time", "station_cost", "helper_salary", "station_limit", "workers")
    layout = Layout(worker_table="workers", implied_by="worker table")
    works_in_turn = True
    recipe = recipe_of(problem)
    compiled_decoder = f"{__package__}.decoding"
    solvers = (
        Solver("auto", f"{__package__}.auto.solver", "annealing, then an exact search", True),
        Solver("cpsat", f"{__package__}.auto.solver", "a CP-SAT model", True),
        Solver("ga", f"{__package__}.papers.ga", "random-key genetic algorithm"),
        Solver("milp", f"{__package__}.papers.milp", "the paper's model, on SCIP"),
    )

    times: tuple[Number, ...]
    reductions: tuple[Number, ...]
    workers: tuple[SkilledWorker, ...]
    station_cost: Number = 0
    helper_salary: Number = 0
    station_limit: int | None = None

    @property
    def places(self) -> int:
        """The most tasks and helpers, counted together, that a station holds."""
        return self.station_limit or 2 * len(self.graph)

    def validate(self) -> None:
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
        self._store("workers", _checked_workers(self.workers))
        for worker in self.workers:
            if strangers := [task for task in worker.skills if task not in self.graph.index]:
                raise InputError(f"worker {worker.id} knows an unknown task: {listing(strangers)}")

    def rules(self, balance: Balance) -> Iterator[str]:
        yield from timing(self, balance, doer=lambda _: None)
        skills = {worker.id: worker.skills for worker in self.workers}
        posts: dict[int | str, set[int]] = defaultdict(set)
        for number, items in balance.by_station().items():
            held = len(items) + sum(item.helper for item in items)
            if held > self.places:
                crowd = f"{held} tasks and helpers"
                yield f"station {number} has {crowd}, but the limit is {self.places}"
            for item in items:
                posts[item.worker].add(number)
                if item.worker not in skills:
                    yield f"task {item.task} is given to an unknown worker, {item.worker!r}"
                elif item.task not in skills[str(item.worker)]:
                    yield f"worker {item.worker} lacks the skill for task {item.task}"
        for worker, numbers in posts.items():
            if len(numbers) > 1:
                yield f"worker {worker} stands at stations {listing(sorted(numbers))}"

    def durations(self, balance: Balance) -> list[Number]:
        tasks = ((self.graph.index[item.task], item.helper) for item in balance.assignments)
        return [self._helped(task) if helper else self.times[task] for task, helper in tasks]

    def score(self, balance: Balance) -> Number | Fraction:
        return sum(self.cost_parts(balance).values())

    def cost_parts(self, balance: Balance) -> dict[str, Number | Fraction]:
        hired = {item.worker for item in balance.assignments}
        salaries = (exact(worker.salary) for worker in self.workers if worker.id in hired)
        helpers = sum(item.helper for item in balance.assignments)
        return {
            "stations": balance.stations * exact(self.station_cost),
            "skilled workers": sum(salaries, Fraction()),
            "helpers": helpers * exact(self.helper_salary),
        }

    def bounds(self) -> dict[str, Number | Fraction]:
        """Try every number of helpers, each on the task where one saves the most."""
        work = sum(self.ticks(self.times))
        savings = sorted(self.ticks(self.reductions), reverse=True)
        salaries = sorted(millionths(worker.salary) for worker in self.workers)
        costs = []
        for helpers, saved in enumerate([0, *savings]):
            work -= saved
            by_places = ceiling(len(self.graph) + helpers, self.places)
            stations = max(ceiling(work, self.cycle_ticks), by_places)
            fixed = stations * millionths(self.station_cost)
            costs.append(
                fixed + sum(salaries[:stations]) + helpers * millionths(self.helper_salary)
            )
        return {"stations, cheapest workers and helpers": Fraction(min(costs), MILLION)}

    def loads(self, balance: Balance) -> dict[str, dict[tuple[int, int | str], int]]:
        by_station: dict[tuple[int, int | str], int] = defaultdict(int)
        for (station, _), load in super().loads(balance)[""].items():
            by_station[station, 1] += load
        return {"": by_station}

    def worker_name(self, worker: int | str) -> str:
        return str(worker)

    def _task_label(self, item: Assignment) -> str:
        return f"{item.task}+" if item.helper else item.task

    def _helped(self, task: int) -> Number:
        return from_millionths(millionths(self.times[task]) - millionths(self.reductions[task]))

    def _all_times(self) -> Iterable[Number]:
        return chain(self.times, self.reductions)

    def _shortest_times(self) -> Iterable[Number]:
        return self.times if self.places == 1 else map(self._helped, range(len(self.times)))


def _checked_workers(given: Any) -> tuple[SkilledWorker, ...]:
    if isinstance(given, list | tuple):
        given = [item._asdict() if isinstance(item, SkilledWorker) else item for item in given]
    workers = []
    for record in records(given, "workers"):
        refuse_unknown("worker key", record, SkilledWorker._fields)
        name = label(record.get("id"), "a worker's id")
        salary = amount(record.get("salary"), f"the salary of worker {name}", MAX_MONEY)
        skills = labels(record.get("skills"), f"skills of worker {name}")
        workers.append(SkilledWorker(name, salary, skills))
    refuse_repeats("worker", [worker.id for worker in workers])
    return tuple(workers)
