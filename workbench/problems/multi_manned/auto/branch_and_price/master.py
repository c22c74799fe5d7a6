"""The restricted master problem of branch-and-price, for a fixed number of stations.

A column x[s,L] is one worker's load L at station s. It costs c(L), the highest pay in L. The share
of task j that is done at or before station s is y[j,s], and w[k] counts the workers whose pay is
the k-th highest or higher.

    minimise    sum(c(L) x[s,L])
    cover       sum(x[s,L] : j in L) >= y[j,s] - y[j,s-1]
    order       y[j,s] >= y[j,s-1]
    precedence  y[i,s-lag] >= y[j,s]      lag = 1 if i and j cannot share a station, else 0
    crew        1 <= sum(x[s,L] : L) <= max_workers
    pay levels  sum(x[s,L] : c(L) is pay k) = w[k] - w[k-1]

Before a task's first station y is 0, and from its last it is 1. Branching bounds y and w.
Artificial variables with a high cost keep the problem feasible while it has too few columns.

GLOP only suggests the duals. The reported bound is the Lagrangian one, summed in whole numbers. It
holds for any duals of the right sign, so neither rounding nor a time limit can make it false.
"""

from collections.abc import Callable
from math import gcd, inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.multi_manned.arrays import Arrays
from workbench.problems.multi_manned.auto.branch_and_price.columns import StationColumns
from workbench.problems.multi_manned.auto.branch_and_price.pricing import (
    PricingProblem,
    mark_possible,
    new_scratch,
    solve_pricing,
)
from workbench.problems.multi_manned.auto.branch_and_price.relations import (
    Relations,
    StationWindows,
)
from workbench.search.kernels.arcs import arcs_of

if TYPE_CHECKING:
    from ortools.linear_solver.linear_solver_pb2 import MPSolutionResponse
    from ortools.linear_solver.pywraplp import Constraint, Variable

# With these sizes, a profit times a weight is exact in a float, so tasks sort exactly by merit.
_HIGHEST_PAY = 2**24
_HIGHEST_DUAL = 2**30
_HIGHEST_WEIGHT = 2**20
#: What breaking a row costs, in highest pays. It keeps the LP feasible without any columns.
_PENALTY = 4
#: Generation stops when the bound is within this share of the LP's value.
_CLOSE_ENOUGH = 4e-4
_MOST_NEW_COLUMNS = 250
_LEADERS_AT_ONCE = 40
_GLOP = "use_preprocessing: false use_scaling: false allow_simplex_algorithm_change: true"


class Limits(NamedTuple):
    """A node's limits on each task's stations, and on the workers at or above each pay."""

    places: StationWindows
    fewest: np.ndarray
    most: np.ndarray


class Solution(NamedTuple):
    """`wages` is proven. The rest is the last LP solution, for branching."""

    wages: int
    #: The share of each task (row) that is at or before each station.
    done_by: np.ndarray
    workers: np.ndarray
    #: The station and the marked tasks of each load in use, the most used first.
    loads: list[tuple[int, np.ndarray]]
    is_cut_short: bool = False


class _Column(NamedTuple):
    reduced_cost: int
    station: int
    leader: int
    load: np.ndarray


def warm_up() -> None:
    """Load GLOP and the kernels, on a line of one task."""
    graph = Graph.from_names(["task"], [()])
    one = np.ones(1, np.int64)
    line = Arrays(arcs_of(graph), one, one, 1, 1, 1)
    master = MasterProblem(Relations(graph, line), 1, StationWindows(*[one - 1] * 4))
    master.solve(master.widest, inf, lambda: 1)
    master.impossible_loads(master.widest.places, 0, np.ones((1, 1), bool))


class MasterProblem:
    """In a `Solution`, y is `done_by` and w is `workers`.

    With `is_pooled`, all stations are taken as one without a limit on its crew.
    """

    def __init__(
        self, relations: Relations, stations: int, places: StationWindows, is_pooled: bool = False
    ) -> None:
        from ortools.linear_solver import pywraplp

        line = relations.line
        self.relations = relations
        self.stations = stations
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        self.solver.SetSolverSpecificParametersAsString(_GLOP)
        self._top_pay = max(1, int(line.pay.max()))
        self._scale = max(1, _HIGHEST_PAY // self._top_pay), -(-self._top_pay // _HIGHEST_PAY)
        self._pay = line.pay * self._scale[0] // self._scale[1]
        coarseness = 1 + line.cycle // _HIGHEST_WEIGHT
        self._weights = line.times // coarseness
        self._capacity = line.cycle // coarseness
        self._ranks = np.argsort(np.lexsort((-line.times, -line.pay)))
        #: The distinct pays, highest first, and each task's place among them.
        self.pays = np.unique(line.pay)[::-1]
        self._level = np.searchsorted(-self.pays, -line.pay)
        self._scratch = new_scratch(len(line.times))
        self._rows: list[Constraint] = []
        self._row_limits: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, int]] = []
        self._variables: list[Variable] = []
        self._columns = [StationColumns(len(line.times)) for _ in range(stations)]
        self._shares = self._add_shares(places)
        self._covers = self._add_covers(places)
        self._counts = self._add_counts()
        crew = len(line.times) if is_pooled else line.crew
        self._crews = [self._row(1, crew, {}, (1, -1)) for _ in range(self.stations)]
        self._ranges = np.zeros((2, len(self._variables)), np.int64)
        self._limit_table = np.array(self._row_limits).T
        self._entry_table = np.array(self._entries).T
        self.widest = self._widest_limits(places)

    def solve(self, limits: Limits, enough: float, time_left: Callable[[], float]) -> Solution:
        """Generate columns until the wages are proven to be `enough`, or no column improves."""
        self._scratch.halt[0] = 0
        self._impose(limits)
        solution = Solution(0, np.zeros(0), np.zeros(0), [])
        wages = 0
        has_failed = False
        while time_left():
            self.solver.SetTimeLimit(1 + int(1000 * min(time_left(), 3600)))
            status = self.solver.Solve()
            if status != self.solver.OPTIMAL:
                # GLOP's own clock can stop it a moment before ours would.
                has_failed = status not in (self.solver.NOT_SOLVED, self.solver.FEASIBLE)
                break
            response = self._response()
            value = response.objective_value * _HIGHEST_PAY
            priced = self.bound_from(self._duals(response), limits.places, time_left)
            if priced is None:
                break
            bound, candidates = priced
            wages = max(wages, self._in_money(bound))
            reachable = self._in_money(int(value) - len(self._rows))
            is_close = bound >= (1 - _CLOSE_ENOUGH) * value and reachable < enough
            is_close = is_close or wages >= reachable
            if is_close or wages >= enough or not candidates:
                solution = self._solution(response, limits.places)
                break
            candidates.sort(key=lambda candidate: candidate.reduced_cost)
            self._add_columns(candidates[:_MOST_NEW_COLUMNS])
        return solution._replace(wages=wages, is_cut_short=not solution.loads and not has_failed)

    def interrupt(self) -> None:
        """End `solve` from another thread. Pricing loads of dozens of tasks can take seconds."""
        self._scratch.halt[0] = 1
        self.solver.InterruptSolve()

    def impossible_loads(
        self, places: StationWindows, station: int, loads: np.ndarray
    ) -> np.ndarray:
        possible = np.zeros(len(loads), bool)
        mark_possible(self.relations.station(places, station), loads, self._scratch, possible)
        return ~possible

    def _widest_limits(self, places: StationWindows) -> Limits:
        """The work at or above a pay needs a whole number of workers."""
        line = self.relations.line
        work = np.cumsum([line.times[line.pay == pay].sum() for pay in self.pays])
        fewest = np.maximum(1, -(-work // line.cycle))
        return Limits(places, fewest, np.cumsum(np.bincount(self._level)))

    def _variable(self) -> int:
        self._variables.append(self.solver.NumVar(0, 0, ""))
        return len(self._variables) - 1

    def _row(
        self, low: float, high: float, terms: dict[int, int], breaks: tuple[int, ...] = ()
    ) -> int:
        """`breaks` are the directions in which the row may be broken, at a penalty."""
        row = self.solver.Constraint(low, high)
        for variable, factor in terms.items():
            row.SetCoefficient(self._variables[variable], factor)
            self._entries.append((len(self._rows), variable, factor))
        for direction in breaks:
            slack = self.solver.NumVar(0, inf, "")
            row.SetCoefficient(slack, direction)
            self.solver.Objective().SetCoefficient(slack, _PENALTY)
        self._rows.append(row)
        self._row_limits.append((low, high))
        return len(self._rows) - 1

    def _add_shares(self, places: StationWindows) -> dict[tuple[int, int], int]:
        """No task is done by a station to a greater share than one that must come before it."""
        shares = {
            (task, station): self._variable()
            for task, window in enumerate(map(range, places.first, places.last))
            for station in window
        }
        for (task, station), share in shares.items():
            if (task, station - 1) in shares:
                self._row(0, inf, {share: 1, shares[task, station - 1]: -1})
        for first, second, lag in self.relations.lags:
            for station in range(places.first[second], places.last[second]):
                if (first, station - lag) in shares:
                    terms = {shares[first, station - lag]: 1, shares[second, station]: -1}
                    self._row(0, inf, terms, (1,) if lag else ())
        return shares

    def _add_covers(self, places: StationWindows) -> np.ndarray:
        """A station's loads hold the share of a task that is done there. -1 marks no row."""
        covers = np.full((self.stations, len(places.first)), -1)
        for task, (first, last) in enumerate(zip(places.first, places.last, strict=True)):
            for station in range(first, last + 1):
                signs = {(task, station): -1, (task, station - 1): 1}
                terms = {
                    self._shares[key]: sign for key, sign in signs.items() if key in self._shares
                }
                covers[station, task] = self._row(int(station == last), inf, terms, (1,))
        return covers

    def _add_counts(self) -> np.ndarray:
        """The loads of one pay are the workers at or above it, less those above it."""
        rows = []
        for level in range(len(self.pays)):
            workers = self._variable()
            terms = {workers: -1, workers - 1: 1} if level else {workers: -1}
            rows.append(self._row(0, 0, terms, (1, -1)))
        return np.array(rows)

    def _add_columns(self, candidates: list[_Column]) -> None:
        for station in {candidate.station for candidate in candidates}:
            own = [candidate for candidate in candidates if candidate.station == station]
            columns = [self._column(station, one.leader, one.load) for one in own]
            self._columns[station].add([one.load for one in own], columns)

    def _column(self, station: int, leader: int, load: np.ndarray) -> "Variable":
        column = self.solver.NumVar(0, inf, "")
        self.solver.Objective().SetCoefficient(column, self._pay[leader] / _HIGHEST_PAY)
        rows = [
            self._crews[station],
            self._counts[self._level[leader]],
            *self._covers[station, load],
        ]
        for row in rows:
            self._rows[row].SetCoefficient(column, 1)
        return column

    def _impose(self, limits: Limits) -> None:
        places = limits.places
        tasks, stations = np.array(list(self._shares), np.int64).reshape(-1, 2).T
        lows = [*(stations >= places.last[tasks]), *limits.fewest]
        highs = [*(stations >= places.first[tasks]), *limits.most]
        ranges = np.array([lows, highs], np.int64)
        for variable in np.flatnonzero((ranges != self._ranges).any(axis=0)):
            self._variables[variable].SetBounds(*ranges[:, variable].tolist())
        self._ranges = ranges
        for station, loads in enumerate(self._columns):
            is_elsewhere = (places.first > station) | (places.last < station)
            barred: np.ndarray = loads.marks @ is_elsewhere
            barred[~barred] = self.impossible_loads(places, station, loads.marks[~barred])
            loads.bar(barred)

    def _response(self) -> "MPSolutionResponse":
        """Fetch the whole solution at once: value by value takes a third as long as solving."""
        from ortools.linear_solver.linear_solver_pb2 import MPSolutionResponse

        response = MPSolutionResponse()
        self.solver.FillSolutionResponseProto(response)
        return response

    def _duals(self, response: "MPSolutionResponse") -> np.ndarray:
        """Return the duals as whole numbers, none negative on a row without an upper limit."""
        duals = np.nan_to_num(np.array(response.dual_value)) * _HIGHEST_PAY
        lowest = np.where(self._limit_table[1] == inf, 0, -_HIGHEST_DUAL)
        return np.clip(np.rint(duals), lowest, _HIGHEST_DUAL).astype(np.int64)

    def bound_from(
        self, duals: np.ndarray, places: StationWindows, time_left: Callable[[], float]
    ) -> tuple[int, list[_Column]] | None:
        """Return the Lagrangian bound and the columns of negative reduced cost, if time allows.

        Every row is relaxed, with its dual as the multiplier. Then each variable takes its cheaper
        bound. Each task leads at most one column, so it takes that of the lowest reduced cost.
        """
        lows, highs = self._limit_table
        bound = int(duals @ np.array(np.where(duals < 0, highs, lows), np.int64))
        rows, variables, factors = self._entry_table
        reduced = np.zeros(len(self._variables), np.int64)
        np.subtract.at(reduced, variables, duals[rows] * factors)
        bound += int((reduced * self._ranges).min(axis=0).sum())
        tasks = len(self._pay)
        reduced_costs = np.zeros((self.stations, tasks), np.int64)
        candidates = []
        for station in range(self.stations):
            loads = np.zeros((tasks, tasks), bool)
            pricing = self._pricing_problem(duals, places, station)
            here = self.relations.station(places, station)
            for first in range(0, len(pricing.leaders), _LEADERS_AT_ONCE):
                if not time_left():
                    return None
                some = pricing._replace(leaders=pricing.leaders[first : first + _LEADERS_AT_ONCE])
                solve_pricing(here, some, self._scratch, reduced_costs[station], loads)
            for leader in np.flatnonzero(loads.diagonal()):
                reduced_cost = pricing.costs[leader] - pricing.profits[loads[leader]].sum()
                if reduced_cost < -tasks:  # A smaller saving can come from rounding the duals.
                    candidates.append(
                        _Column(reduced_cost, station, int(leader), loads[leader].copy())
                    )
        if self._scratch.halt[0]:  # The lack of candidates would pass for the end of the search.
            return None
        return bound + int(reduced_costs.min(axis=0).sum()), candidates

    def _pricing_problem(
        self, duals: np.ndarray, places: StationWindows, station: int
    ) -> PricingProblem:
        is_here = (places.first <= station) & (station <= places.last)
        profits = np.where(is_here, duals[self._covers[station]], 0)
        useful = np.flatnonzero(profits)
        with np.errstate(divide="ignore"):
            by_merit = useful[np.argsort(-profits[useful] / self._weights[useful])]
        costs = self._pay - duals[self._counts[self._level]] - duals[self._crews[station]]
        leaders = np.flatnonzero(is_here)
        return PricingProblem(
            profits, self._weights, self._capacity, by_merit, self._ranks, leaders, costs
        )

    def _in_money(self, bound: int) -> int:
        """Wages are a multiple of the pays' common divisor, so the bound rounds up to one."""
        step = gcd(*self.pays.tolist()) or 1
        return -(-bound * self._scale[1] // (self._scale[0] * step)) * step

    def _solution(self, response: "MPSolutionResponse", places: StationWindows) -> Solution:
        everything = np.array(response.variable_value)
        values = everything[[variable.index() for variable in self._variables]]
        done_by = (np.arange(self.stations) >= places.last[:, None]).astype(float)
        for key, share in self._shares.items():
            done_by[key] = values[share]
        used = [
            (share, station, load)
            for station, generated in enumerate(self._columns)
            for share, load in generated.in_use(everything)
        ]
        loads = [(station, load) for _, station, load in sorted(used, key=lambda item: -item[0])]
        return Solution(0, done_by, values[len(self._shares) :].copy(), loads)
