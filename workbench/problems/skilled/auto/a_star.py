"""An exact search for lines of up to 62 tasks: the station graph, and then A* along it."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from workbench.problems.skilled.arrays import Arrays, Plan, plan_cost, plan_of
from workbench.problems.skilled.auto.simulated_annealing import IDLE
from workbench.problems.skilled.auto.station_graph import (
    ARCS,
    MOST_BITS,
    NODES,
    StationGraph,
    bits_of,
    bound_the_rest,
    extend,
    new_graph,
)
from workbench.search.exact.coefficients import CostCoefficients
from workbench.search.exact.incumbent import Incumbent

#: The A* search is in Python, and these keep it within time and memory.
_MOST_ARCS = 400_000
_MOST_STATES = 1_500_000
#: A node, and the workers who are hired on the way to it.
State = tuple[int, int]


def is_applicable(line: Arrays, coefficients: CostCoefficients) -> bool:
    """On rounded coefficients the cheapest path need not be the cheapest balance."""
    return max(line.knows.shape) <= MOST_BITS and not coefficients.are_rounded


class AStar:
    """Proves to the incumbent what it finds. It needs a good balance to begin with."""

    def __init__(self, line: Arrays, incumbent: Incumbent[Plan]) -> None:
        self._line = line
        self._incumbent = incumbent
        self._bits, self._tasks, self._workers = bits_of(incumbent.line.graph, line)
        self._crews: dict[int, tuple[float, list[tuple[int, int]]]] = {}
        with incumbent.search.untimed():
            idle = new_graph(1, np.ones(1, np.int64))
            extend(self._bits, idle, 0, 0)
            bound_the_rest(idle, 0, np.zeros(0, np.int64))

    def run(self) -> None:
        incumbent = self._incumbent
        tasks = len(self._tasks)
        graph = new_graph(tasks, incumbent.halt_flag())
        for size in range(tasks):
            if not incumbent.remaining or not extend(self._bits, graph, size, int(incumbent.cost)):
                return
        bound_the_rest(graph, tasks, np.zeros(graph.counts[NODES], np.int64))
        self._prove(int(graph.cost_from[0]))
        arcs = self._useful_arcs(graph)
        if arcs is not None:
            self._search(graph, arcs)

    def _prove(self, bound: float) -> None:
        """Paths that cannot beat the best balance were left out, so nothing above it is proven."""
        incumbent = self._incumbent
        score = incumbent.score
        incumbent.prove_score(
            score if bound == np.inf else min(score, bound * incumbent.coefficients.unit)
        )

    def _useful_arcs(self, graph: StationGraph) -> dict[int, list[tuple[int, int]]] | None:
        """Return each node's children, by the least cost through each to the end."""
        arcs = defaultdict(list)
        kept = 0
        for first in range(0, graph.counts[ARCS], _MOST_ARCS):
            part = slice(first, min(first + _MOST_ARCS, graph.counts[ARCS]))
            parents = graph.parents[part]
            children = graph.children[part]
            onward = graph.costs[part] + graph.cost_from[children]
            useful = graph.cost_to[parents] + onward < self._incumbent.cost
            kept += useful.sum()
            if kept > _MOST_ARCS or not self._incumbent.remaining:
                return None
            for parent, through, child in np.column_stack([parents, onward, children])[
                useful
            ].tolist():
                arcs[parent].append((through, child))
        return {parent: sorted(own) for parent, own in arcs.items()}

    def _search(self, graph: StationGraph, arcs: dict[int, list[tuple[int, int]]]) -> None:
        """Hire real crews along the paths, the lowest estimate first. That estimate is a bound."""
        incumbent = self._incumbent
        nodes = list({0, *(child for own in arcs.values() for _, child in own)})
        done, cost_to, cost_from = (
            dict(zip(nodes, values[nodes].tolist(), strict=True))
            for values in (graph.done, graph.cost_to, graph.cost_from)
        )
        reached: dict[State, tuple[int, State]] = {(0, 0): (0, (0, 0))}
        queue = [(cost_from[0], 0, 0, 0)]
        while queue and queue[0][0] < incumbent.cost:
            estimate, cost, node, hired = heapq.heappop(queue)
            if not incumbent.remaining or len(reached) > _MOST_STATES:
                return
            self._prove(estimate)
            if cost > reached[node, hired][0]:
                continue
            if done[node].bit_count() == len(self._tasks):
                plan = self._plan(reached, done, (node, hired))
                incumbent.offer(plan_cost(self._line, plan), plan)
            for onward, child in arcs.get(node, ()):
                if cost + onward >= incumbent.cost:
                    break
                # No state of this node has cost less, so no costlier crew can be of use here.
                limit = incumbent.cost - cost_to[node] - cost_from[child]
                for crew_cost, crew in self._crews_by_cost(done[child] ^ done[node], limit):
                    total = cost + crew_cost
                    if total + cost_from[child] >= incumbent.cost:
                        break
                    state = child, hired | crew
                    if not hired & crew and total < reached.get(state, (np.inf,))[0]:
                        reached[state] = total, (node, hired)
                        heapq.heappush(
                            queue, (max(estimate, total + cost_from[child]), total, *state)
                        )
        if incumbent.remaining:  # Else a list of crews may have been cut short.
            self._prove(np.inf)

    def _crews_by_cost(self, load: int, limit: float) -> list[tuple[int, int]]:
        """Return a station's cost with each crew that keeps it below `limit`, cheapest first."""
        if load not in self._crews or self._crews[load][0] < limit:
            line = self._bits.line
            tasks = list(_members(load))
            overtime = int(line.times[tasks].sum()) - line.cycle
            cost = line.station_cost
            for saving in sorted(line.reductions[tasks].tolist(), reverse=True):
                cost += line.helper_salary if overtime > 0 else 0
                overtime -= saving
            covers = self._covers(load, 0, 0, limit - cost)
            self._crews[load] = limit, sorted({(cost + wages, crew) for wages, crew in covers})
        return self._crews[load][1]

    def _covers(self, load: int, crew: int, wages: int, limit: float) -> Iterator[tuple[int, int]]:
        if not load:
            yield wages, crew
            return
        for worker in _members(int(self._bits.knowers[next(_members(load))])):
            total = wages + int(self._bits.line.salaries[worker])
            if total >= limit or not self._incumbent.remaining:
                return
            yield from self._covers(
                load & ~int(self._bits.skills[worker]), crew | 1 << worker, total, limit
            )

    def _plan(
        self, reached: dict[State, tuple[int, State]], done: dict[int, int], state: State
    ) -> Plan:
        path = [state]
        while path[-1] != (0, 0):
            path.append(reached[path[-1]][1])
        stations = np.zeros(len(self._tasks), np.int64)
        posts = np.full(len(self._workers), IDLE)
        for station, (before, after) in enumerate(pairwise(reversed(path))):
            stations[self._tasks[list(_members(done[after[0]] ^ done[before[0]]))]] = station
            posts[self._workers[list(_members(after[1] ^ before[1]))]] = station
        return plan_of(self._line, stations, posts)


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1
