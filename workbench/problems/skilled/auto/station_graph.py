"""Every way to fill the stations one after another that could beat a known balance.

A node is a set of tasks that are done, in one word of bits; an arc is a station. A station pays for
the cheapest crew that knows its tasks, as if no worker were needed elsewhere. So paths cost no
more than the balances that they stand for.
"""

from typing import NamedTuple

import numpy as np

from workbench.lines import Graph
from workbench.problems.skilled.arrays import Arrays
from workbench.search.kernels.compiled import kernel, lowest_bit, step

MOST_BITS = 62
NO_WAY = 2**60
NODES, ARCS = range(2)
_MOST_NODES = 2**22
_MOST_ARCS = 16_000_000
_HASH_BITS = 23


class Bits(NamedTuple):
    """A line with tasks renumbered so that predecessors come first, and workers by salary."""

    line: Arrays
    predecessors: np.ndarray
    successors: np.ndarray
    #: The workers who know each task, and the tasks that each worker knows.
    knowers: np.ndarray
    skills: np.ndarray
    by_reduction: np.ndarray
    #: What the cheapest 0, 1, 2, ... workers cost.
    cheapest: np.ndarray


class StationGraph(NamedTuple):
    counts: np.ndarray
    table: np.ndarray
    #: By node: its tasks, their number, and lower bounds on the cost up to it and from it.
    done: np.ndarray
    sizes: np.ndarray
    cost_to: np.ndarray
    cost_from: np.ndarray
    #: By arc, in order of their parents' sizes.
    parents: np.ndarray
    children: np.ndarray
    costs: np.ndarray
    #: Room for the load being built: by depth, its tasks, those still to try, and more.
    stack: np.ndarray
    halt: np.ndarray


def bits_of(graph: Graph, line: Arrays) -> tuple[Bits, np.ndarray, np.ndarray]:
    """Also return the original position of each task and of each worker."""
    tasks = np.array(graph.order)
    workers = np.argsort(line.salaries, kind="stable")
    task_bit = 1 << np.argsort(tasks)
    knows = line.knows[tasks][:, workers].astype(np.int64)
    renumbered = line._replace(
        times=line.times[tasks], reductions=line.reductions[tasks], salaries=line.salaries[workers]
    )
    bits = Bits(
        line=renumbered,
        predecessors=np.array([task_bit[list(graph.predecessors[task])].sum() for task in tasks]),
        successors=np.array([task_bit[list(graph.successors[task])].sum() for task in tasks]),
        knowers=knows @ (1 << np.arange(len(workers))),
        skills=(1 << np.arange(len(tasks))) @ knows,
        by_reduction=np.argsort(-renumbered.reductions),
        cheapest=np.cumsum([0, *renumbered.salaries]),
    )
    return bits, tasks, workers


def new_graph(tasks: int, halt: np.ndarray) -> StationGraph:
    """Return the graph with only its first node. Memory is touched as it grows."""
    return StationGraph(
        counts=np.array([1, 0]),
        table=np.zeros(2**_HASH_BITS, np.int32),
        done=np.zeros(_MOST_NODES, np.int64),
        sizes=np.zeros(_MOST_NODES, np.int64),
        cost_to=np.zeros(_MOST_NODES, np.int64),
        cost_from=np.zeros(_MOST_NODES, np.int64),
        parents=np.zeros(_MOST_ARCS, np.int32),
        children=np.zeros(_MOST_ARCS, np.int32),
        costs=np.zeros(_MOST_ARCS, np.int64),
        stack=np.zeros((tasks + 1, 4), np.int64),
        halt=halt,
    )


@kernel
def extend(bits: Bits, graph: StationGraph, size: int, limit: int) -> bool:
    """Add the arcs from the nodes of this size, on paths below `limit`. False if cut short."""
    for node in range(graph.counts[NODES]):
        is_due = graph.sizes[node] == size and graph.cost_to[node] + graph.cost_from[node] < limit
        if is_due and (graph.halt[0] or not _extend_node(bits, graph, node, limit)):
            return False
    return True


@step
def _extend_node(bits: Bits, graph: StationGraph, node: int, limit: int) -> bool:
    """List the loads depth first, each with its tasks in rising order."""
    line = bits.line
    done = graph.done[node]
    stack = graph.stack
    untried = _ready(bits, done, (1 << len(line.times)) - 1 & ~done)
    load = time = depth = 0
    able = -1
    while untried or depth:
        if not untried:
            depth -= 1
            load, untried, time, able = stack[depth]
            continue
        task = lowest_bit(untried)
        untried &= untried - 1
        larger = load | 1 << task
        helpers = _helpers(bits, larger, time + line.times[task] - line.cycle)
        if depth + 1 + helpers > line.places:
            continue
        stack[depth, 0] = load
        stack[depth, 1] = untried
        stack[depth, 2] = time
        stack[depth, 3] = able
        depth += 1
        load = larger
        time += line.times[task]
        able &= bits.knowers[task]
        untried |= _ready(bits, done | load, bits.successors[task])
        child = _node_of(bits, graph, done | load, graph.sizes[node] + depth)
        arc = graph.counts[ARCS]
        if child < 0 or arc == len(graph.costs) or graph.halt[0]:
            return False
        cost = line.station_cost + helpers * line.helper_salary
        spare = limit - graph.cost_to[node] - cost - graph.cost_from[child]
        wages = _least_wages(bits, load, able, spare)
        if wages < spare:
            graph.parents[arc] = node
            graph.children[arc] = child
            graph.costs[arc] = cost + wages
            graph.counts[ARCS] += 1
            graph.cost_to[child] = min(graph.cost_to[child], graph.cost_to[node] + cost + wages)
    return True


@step
def _ready(bits: Bits, done: int, candidates: int) -> int:
    ready = 0
    while candidates:
        task = lowest_bit(candidates)
        candidates &= candidates - 1
        ready |= int(not bits.predecessors[task] & ~done) << task
    return ready


@step
def _helpers(bits: Bits, tasks: int, overtime: int) -> int:
    """Return the fewest that save the overtime; more than can be had, if none do."""
    helpers = 0
    for task in bits.by_reduction:
        if overtime <= 0:
            break
        is_member = tasks >> task & 1
        overtime -= is_member * bits.line.reductions[task]
        helpers += is_member
    return helpers if overtime <= 0 else NO_WAY


@step
def _least_wages(bits: Bits, load: int, able: int, enough: int) -> int:
    """Bound a crew's cost: exactly for one or two workers, and by the cheapest three for more."""
    salaries = bits.line.salaries
    wages = salaries[lowest_bit(able)] if able else NO_WAY
    if len(salaries) < 2 or bits.cheapest[2] >= min(wages, enough):
        return wages
    if len(salaries) > 2:
        wages = min(wages, bits.cheapest[3])
    firsts = bits.knowers[lowest_bit(load)]
    while firsts:
        first = lowest_bit(firsts)
        firsts &= firsts - 1
        rest = load & ~bits.skills[first]
        seconds = -1 if rest else 0
        while rest and seconds:
            seconds &= bits.knowers[lowest_bit(rest)]
            rest &= rest - 1
        if seconds:
            wages = min(wages, salaries[first] + salaries[lowest_bit(seconds)])
    return wages


@step
def _node_of(bits: Bits, graph: StationGraph, done: int, size: int) -> int:
    """Find a node, or add it; -1 if there is no room."""
    slot = np.int64(np.uint64(done) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _HASH_BITS))
    while graph.table[slot]:
        if graph.done[graph.table[slot]] == done:
            return graph.table[slot]
        slot = (slot + 1) % len(graph.table)
    node = graph.counts[NODES]
    if node == len(graph.done):
        return -1
    graph.counts[NODES] += 1
    graph.table[slot] = node
    graph.done[node] = done
    graph.sizes[node] = size
    graph.cost_to[node] = NO_WAY
    graph.cost_from[node] = _least_cost_of_the_rest(bits, done, size)
    return node


@step
def _least_cost_of_the_rest(bits: Bits, done: int, size: int) -> int:
    """Try each number of stations, with the cheapest workers and the fewest helpers."""
    line = bits.line
    left = len(line.times) - size
    work = 0
    for task in range(len(line.times)):
        work += line.times[task] * (~done >> task & 1)
    least = NO_WAY if left else 0
    for stations in range(1, min(left, len(line.salaries)) + 1):
        helpers = _helpers(bits, ~done, work - stations * line.cycle)
        if left + helpers <= stations * line.places:
            cost = stations * line.station_cost + bits.cheapest[stations]
            least = min(least, cost + helpers * line.helper_salary)
            if not helpers:
                break
    return least


@kernel
def bound_the_rest(graph: StationGraph, tasks: int, shortest: np.ndarray) -> None:
    """Raise each `cost_from` to that of the node's cheapest path to the end, last nodes first."""
    for node in range(len(shortest)):
        shortest[node] = 0 if graph.sizes[node] == tasks else NO_WAY
    for arc in range(graph.counts[ARCS] - 1, -1, -1):
        child = graph.children[arc]
        rest = max(graph.cost_from[child], shortest[child])
        parent = graph.parents[arc]
        shortest[parent] = min(shortest[parent], graph.costs[arc] + rest)
    for node in range(len(shortest)):
        graph.cost_from[node] = max(graph.cost_from[node], shortest[node])
