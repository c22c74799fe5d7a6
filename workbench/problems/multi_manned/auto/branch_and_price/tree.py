"""The branch-and-price tree, which is searched best bound first.

It branches on the number of stations, then by pseudo-costs on a task's station or on the number of
workers at a pay level. The lowest bound among the open nodes holds for every balance.
"""

import heapq
from collections import deque
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from workbench.problems.crews.instance import Windows
from workbench.problems.crews.schedule import Schedule
from workbench.problems.multi_manned.arrays import Arrays, most_stations, wage_bound
from workbench.problems.multi_manned.auto.branch_and_price.master import (
    Limits,
    MasterProblem,
    Solution,
)
from workbench.problems.multi_manned.auto.branch_and_price.relations import (
    Relations,
    StationWindows,
)
from workbench.search.exact.incumbent import Incumbent

MOST_TASKS = 300
#: A master with more pairs of a task and a station than this is too slow to be of use.
_MOST_PAIRS = 2500
_ROUNDED_SOLUTIONS = 6
_WHOLE = 1e-4
#: Until branches of a kind have been tried, they are taken to gain this share of what is at stake.
_FIRST_GUESS = 0.1
_STAKE_OF_A_STATION = 0.3


class Node(NamedTuple):
    """The balances of so many stations within `limits`; without those, of that many or more."""

    bound: int
    serial: int
    stations: int
    limits: Limits | None = None
    solution: Solution | None = None


class _Branch(NamedTuple):
    """Either a task is at a station up to `value` or beyond it, or so many work at a pay level."""

    is_of_a_task: bool
    subject: int
    value: int


class BranchAndPrice:
    """Proves to the incumbent what it finds."""

    def __init__(self, line: Arrays, windows: Windows, incumbent: Incumbent[Schedule]) -> None:
        self._line = line
        self._windows = windows
        self._incumbent = incumbent
        self._masters: dict[int, MasterProblem] = {}
        self._serials = count()
        self._least_wages = wage_bound(line)
        self._pseudo_costs: dict[tuple[_Branch, int], list[float]] = {}
        self._nodes: list[Node] = []
        self._unbranched: list[Node] = []
        self._reserve = 0.0
        #: Rounded solutions for a heuristic to repair, the latest last.
        self.rounded_solutions: deque[Schedule] = deque(maxlen=_ROUNDED_SOLUTIONS)
        self._push_more_stations(windows.fewest_stations)
        self._left_open = tuple(self._nodes)

    def run(self, seconds: float = np.inf) -> None:
        """Search for so long within the phase, or until no node is left to branch on."""
        self._reserve = max(0.0, self._incumbent.remaining - seconds)
        self._incumbent.stoppers.append(self._interrupt)
        if not self._masters:
            self._bound_the_wages()
        while self._prove() and self._nodes and self._time_left():
            node = heapq.heappop(self._nodes)
            if node.bound >= self._incumbent.cost:
                self._nodes.clear()
            elif not (self._open if node.limits is None else self._branch)(node):
                self._unbranched.append(node)
        self._left_open = (*self._nodes, *self._unbranched)

    @property
    def has_open_nodes(self) -> bool:
        """Whether the tree has begun, and has nodes left to branch on."""
        return bool(self._masters and self._nodes)

    def open_nodes(self) -> list[Node]:
        """Return the nodes that could hold a cheaper balance, lowest bound first.

        They are those that the last `run` left: during one, the node in hand is in no list.
        """
        return sorted(node for node in self._left_open if node.bound < self._incumbent.cost)

    def _prove(self) -> bool:
        """Return whether any node could hold a cheaper balance."""
        incumbent = self._incumbent
        known = incumbent.score
        lowest = min((node.bound for node in (*self._nodes[:1], *self._unbranched)), default=None)
        # Nodes that cannot beat the best balance are dropped, so nothing above it is proven.
        proven = known if lowest is None else min(known, lowest * incumbent.coefficients.unit)
        incumbent.prove_score(proven)
        return proven < known

    @cached_property
    def _relations(self) -> Relations:
        return Relations(self._incumbent.line.graph, self._line)

    def _time_left(self) -> float:
        return max(0.0, self._incumbent.remaining - self._reserve)

    def _interrupt(self) -> None:
        for master in list(self._masters.values()):
            master.interrupt()

    def _bound_the_wages(self) -> None:
        """Pool all stations, for a bound on the wages that holds for any number of them."""
        nothing = np.zeros(len(self._line.pay), np.int64)
        places = StationWindows(nothing, nothing, nothing, nothing)
        pooled = self._masters[0] = MasterProblem(self._relations, 1, places, is_pooled=True)
        wages = pooled.solve(pooled.widest, np.inf, self._time_left).wages
        self._least_wages = max(self._least_wages, wages)
        self._push_more_stations(self._nodes.pop().stations)

    def _push_more_stations(self, stations: int) -> None:
        if stations <= len(self._line.pay):
            bound = stations * self._line.station_cost + self._least_wages
            heapq.heappush(self._nodes, Node(bound, next(self._serials), stations))

    def _open(self, node: Node) -> bool:
        """Branch into the balances with exactly so many stations, and those with more."""
        stations = node.stations
        windows = self._windows
        places = self._relations.narrowed(windows.before, stations - 1 - windows.after)
        if (places.last - places.first + 1).sum() > _MOST_PAIRS:
            return False
        master = self._masters[stations] = MasterProblem(self._relations, stations, places)
        self._add(node, master.widest)
        if stations < most_stations(self._line, int(self._incumbent.cost) - 1):
            self._push_more_stations(stations + 1)
        return True

    def _add(self, parent: Node, limits: Limits) -> float:
        """Bound a node, keep it if it can beat the best balance, and return its bound."""
        if not limits.places.are_possible or (limits.fewest > limits.most).any():
            return np.inf
        fixed = parent.stations * self._line.station_cost
        master = self._masters[parent.stations]
        solution = master.solve(limits, self._incumbent.cost - fixed, self._time_left)
        bound = max(parent.bound, fixed + solution.wages)
        if bound < self._incumbent.cost:
            node = Node(bound, -next(self._serials), parent.stations, limits, solution)
            heapq.heappush(self._nodes, node)
            if solution.loads and parent.limits is None:
                self.rounded_solutions.append(self._rounded(node))
        return bound

    def _branch(self, node: Node) -> bool:
        assert node.limits and node.solution
        if node.solution.is_cut_short:
            self._add(node, node.limits)
            return True
        if not node.solution.loads:  # GLOP has failed.
            return False
        self.rounded_solutions.append(self._rounded(node))
        shares = self._fractional(node)
        if shares:
            branch = max(
                shares, key=lambda branch: self._pseudo_cost_score(node, branch, shares[branch])
            )
        else:
            if not (found := self._against_waiting(node)):
                return False
            branch = found
        for side, limits in enumerate(self._children(node.limits, branch)):
            gain = min(self._add(node, limits), self._incumbent.cost) - node.bound
            if branch in shares:
                moved = 1 - shares[branch] if side else shares[branch]
                self._pseudo_costs.setdefault((branch, side), []).append(gain / moved)
        return True

    def _fractional(self, node: Node) -> dict[_Branch, float]:
        """Return the branches that the solution straddles, and its share on their upper side."""
        assert node.solution
        shares = {}
        for level, workers in enumerate(node.solution.workers.tolist()):
            shares[_Branch(False, level, int(workers + _WHOLE))] = workers - int(workers + _WHOLE)
        done_by = node.solution.done_by
        for task, station in np.argwhere((done_by > _WHOLE) & (done_by < 1 - _WHOLE)).tolist():
            shares[_Branch(True, task, station)] = 1 - done_by[task, station]
        return {branch: share for branch, share in shares.items() if share > _WHOLE}

    def _pseudo_cost_score(self, node: Node, branch: _Branch, share: float) -> float:
        """Multiply the rises of the bound that the two children have given before."""
        line = self._line
        if branch.is_of_a_task:
            work = line.times[branch.subject] / line.cycle
            stake = _STAKE_OF_A_STATION * work * line.pay[branch.subject]
        else:
            pays = [*self._masters[node.stations].pays.tolist(), 0]
            stake = pays[branch.subject] - pays[branch.subject + 1]
        score = 1.0
        for side, moved in enumerate((share, 1 - share)):
            gains = self._pseudo_costs.get((branch, side), [])
            expected = (sum(gains) + _FIRST_GUESS * stake) / (len(gains) + 0.5)
            score *= expected * moved + 1e-6 * node.bound
        return score

    def _children(self, limits: Limits, branch: _Branch) -> tuple[Limits, Limits]:
        places = limits.places
        if branch.is_of_a_task:
            last = places.last.copy()
            first = places.first.copy()
            last[branch.subject] = branch.value
            first[branch.subject] = branch.value + 1
            earlier = self._relations.narrowed(places.first, last)
            later = self._relations.narrowed(first, places.last)
            return limits._replace(places=earlier), limits._replace(places=later)
        most = limits.most.copy()
        fewest = limits.fewest.copy()
        most[branch.subject] = branch.value
        fewest[branch.subject] = branch.value + 1
        return limits._replace(most=most), limits._replace(fewest=fewest)

    def _against_waiting(self, node: Node) -> _Branch | None:
        """Pin down a task of a station whose loads fail once their waiting is known."""
        assert node.limits and node.solution
        places = node.limits.places
        chosen = self._stations_of(node.solution)
        fixed = self._relations.narrowed(chosen, chosen)
        master = self._masters[node.stations]
        chains = self._relations.chains
        suspects = np.zeros(len(chosen), bool)
        for station, load in node.solution.loads:
            load = load & (chosen == station)
            if load.any() and master.impossible_loads(fixed, station, load[None])[0]:
                suspects |= (chains[load].max(axis=0) >= 0) & (chosen == station)
                suspects |= (chains[:, load].max(axis=1) >= 0) & (chosen == station)
        free = np.flatnonzero(suspects & (places.first < places.last))
        if not len(free):
            return None
        task = int(free[self._line.times[free].argmax()])
        return _Branch(True, task, int(max(chosen[task] - 1, places.first[task])))

    def _rounded(self, node: Node) -> Schedule:
        """Round a solution to stations and workers. Its stations may need overtime."""
        assert node.solution
        stations = self._stations_of(node.solution)
        workers = np.full(len(stations), -1)
        crews = np.zeros(node.stations, np.int64)
        for station, load in node.solution.loads:
            free = load & (stations == station) & (workers < 0)
            if free.any() and crews[station] < self._line.crew:
                workers[free] = crews[station]
                crews[station] += 1
        heads = self._relations.narrowed(stations, stations).heads
        return Schedule(stations, np.maximum(workers, 0), heads)

    def _stations_of(self, solution: Solution) -> np.ndarray:
        """Round each task to where half of it is done, but never to before a predecessor.

        Shares of one half are common, and GLOP's noise puts them on either side.
        """
        graph = self._incumbent.line.graph
        stations = (solution.done_by < 0.5).sum(axis=1)
        for task in graph.order:
            stations[task] = stations[[task, *graph.predecessors[task]]].max()
        return stations
