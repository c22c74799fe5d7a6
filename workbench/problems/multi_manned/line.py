"""The cost-oriented multi-manned line (Kazemi and Sedighi, 2013; Roshani and Giglio, 2020)."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Balance, Line
from workbench.lines.bounds import critical_path_stations
from workbench.lines.declarations import Conventions, Layout, Solver
from workbench.lines.graph import MAX_TASKS
from workbench.lines.line import Bar
from workbench.lines.quantities import (
    MAX_MONEY,
    MILLION,
    Number,
    all_millionths,
    amount,
    ceiling,
    exact,
    millionths,
    plain,
    whole_number,
)
from workbench.lines.rules import crew_limit, timing
from workbench.markup import show
from workbench.recipes import adapt, recipe_of

_RULES = {
    "max-d": "longest task first",
    "max-r": "highest recursive positional weight first",
    "max-f": "most immediate successors first",
    "max-kt": "highest wage first",
    "min-kt": "lowest wage first",
    "min-kts": "wage nearest to the worker's",
    "min-ki": "best change of idle cost",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class MultiMannedLine(Line):
    """Several workers share a station, and each earns the highest wage among their tasks."""

    problem = "multi-manned"
    task_fields: ClassVar = {"time": "times", "wage": "wages"}
    line_fields = ("cycle_time", "max_workers", "station_cost", "worker_cost", "objective")
    layout = Layout(implied_by="max_workers", conventions={"wages": ("reversed", "random")})
    recipe = recipe_of(problem)
    compiled_decoder = f"{__package__}.decoding"
    solvers = (
        Solver(
            "auto", f"{__package__}.auto.solver", "simulated annealing and branch-and-price", True
        ),
        Solver("cpsat", f"{__package__}.auto.solver", "a CP-SAT model", True),
        *(Solver(name, f"{__package__}.papers.rules", summary) for name, summary in _RULES.items()),
        Solver("ga", f"{__package__}.papers.ga", "Kazemi and Sedighi's genetic algorithm"),
        Solver("tabu", f"{__package__}.papers.tabu", "Roshani and Giglio's tabu search"),
        Solver(
            "annealing", f"{__package__}.papers.annealing", "simulated annealing, reconstructed"
        ),
        Solver("milp", f"{__package__}.papers.milp", "Kazemi and Sedighi's model, on SCIP"),
    )

    times: tuple[Number, ...]
    wages: tuple[Number, ...]
    max_workers: int
    station_cost: Number = 0
    worker_cost: Number = 0
    objective: str = "cost"

    def validate(self) -> None:
        refuse_unknown("objective", [self.objective], ["cost", "time"])
        if self.objective == "time":
            self._store("wages", tuple(0 if wage is None else wage for wage in self.wages))
        self._store_amounts("times", "time")
        self._store_amounts("wages", "wage")
        self._store("max_workers", whole_number(self.max_workers, "max_workers", MAX_TASKS))
        for name in ("station_cost", "worker_cost"):
            self._store(name, amount(getattr(self, name), name, MAX_MONEY))

    def rules(self, balance: Balance) -> Iterator[str]:
        yield from crew_limit(self, balance, self.max_workers)
        yield from timing(self, balance)

    def score(self, balance: Balance) -> Number | Fraction:
        if self.objective == "time":
            return self._workers_then_stations(len(self._rates(balance)), balance.stations)
        if not self._is_built_in:  # A user's subclass may have further costs.
            return sum(self.cost_parts(balance).values())
        return Fraction(sum(self._whole_costs(balance).values()), MILLION**2)

    def cost_parts(self, balance: Balance) -> dict[str, Number | Fraction]:
        costs = self._whole_costs(balance)
        return {name: Fraction(cost, MILLION**2) for name, cost in costs.items()}

    def bounds(self) -> dict[str, Number | Fraction]:
        """Kazemi and Sedighi's bound."""
        stations = critical_path_stations(self)
        workers = max(1, ceiling(sum(map(millionths, self.times)), millionths(self.cycle)))
        if self.objective == "time":
            bound = self._workers_then_stations(workers, stations)
        else:
            bound = exact(self.cycle) * sum(map(exact, sorted(self.wages)[:workers]))
            bound += stations * exact(self.station_cost) + workers * exact(self.worker_cost)
        return {"critical path and cheapest workers": bound}

    def objective_of(self, score: Fraction) -> Number:
        # Under the time objective, the score's fraction only breaks ties by stations.
        return int(score) if self.objective == "time" else plain(score)

    def timetables(self, balance: Balance) -> dict[tuple[int, str], list[Bar]]:
        """Name each row with its worker's wage, where tasks have wages."""
        rows = super().timetables(balance)
        if not any(self.wages):
            return rows
        named = {}
        for (station, worker), bars in rows.items():
            wage = max(self.wages[self.graph.index[bar.label]] for bar in bars)
            named[station, " · ".join(filter(None, [worker, f"wage {show(wage)}"]))] = bars
        return named

    @classmethod
    def from_times(cls, data: dict[str, Any], conventions: Conventions) -> dict[str, Any]:
        has_a_convention = conventions.is_benchmark or "wages" in conventions.chosen
        if data.get("objective") != "time" and not has_a_convention:
            raise InputError(
                "a multi-manned line needs each task's wage: add them, or --set objective=time, or "
                "--set wages=reversed for the convention of the benchmarks"
            )
        if not conventions.apply:
            return data
        return adapt(
            {**data, "problem": MultiMannedLine.problem}, conventions.seed, **conventions.chosen
        )

    def _whole_costs(self, balance: Balance) -> dict[str, int]:
        """Return the costs in millionths of millionths, as sums of fractions are slow."""
        rates = self._rates(balance)
        return {
            "wages": millionths(self.cycle) * sum(all_millionths(rates.values())),
            "stations": balance.stations * millionths(self.station_cost) * MILLION,
            "workers": len(rates) * millionths(self.worker_cost) * MILLION,
        }

    def _rates(self, balance: Balance) -> dict[tuple[int, int | str], Number]:
        """Return the wage of each station's each worker."""
        rates: dict[tuple[int, int | str], Number] = {}
        index = self.graph.index
        for item in balance.assignments:
            station_worker = item.station, item.worker
            wage = self.wages[index[item.task]]
            if wage > rates.get(station_worker, -1):
                rates[station_worker] = wage
        return rates

    def _workers_then_stations(self, workers: int, stations: int) -> Fraction:
        return workers + Fraction(stations, len(self.graph) + 1)
