"""The precedence graph."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from typing import Any

from workbench.errors import InputError, listing

MAX_TASKS = 10_000
MAX_ARCS = 1_000_000


@dataclass(frozen=True)
class Graph:
    """Tasks in the user's order. Everything but `ids` refers to a task by its position."""

    ids: tuple[str, ...]
    predecessors: tuple[tuple[int, ...], ...]

    @classmethod
    def from_names(cls, ids: Sequence[str], predecessors: Sequence[Sequence[str]]) -> "Graph":
        """Build a graph, refusing duplicate tasks, unknown predecessors and cycles."""
        if not ids:
            raise InputError("the line has no tasks")
        refuse_oversize(len(ids), sum(map(len, predecessors)))
        if repeated := [name for name, count in Counter(ids).items() if count > 1]:
            raise InputError(f"duplicate task: {listing(repeated)}")
        index = {name: position for position, name in enumerate(ids)}
        if strangers := [
            f"{other} (of task {name})"
            for name, others in zip(ids, predecessors, strict=True)
            for other in others
            if other not in index
        ]:
            raise InputError(f"unknown predecessor: {listing(strangers)}")
        arcs = tuple(tuple(dict.fromkeys(index[name] for name in row)) for row in predecessors)
        graph = cls(tuple(ids), arcs)
        if len(graph.order) < len(ids):
            raise InputError(f"precedence cycle: {graph._describe_cycle()}")
        return graph

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each task's position, by id."""
        return {name: position for position, name in enumerate(self.ids)}

    @cached_property
    def arcs(self) -> tuple[tuple[int, int], ...]:
        """(predecessor, successor) pairs as they were given."""
        return tuple((first, task) for task, row in enumerate(self.predecessors) for first in row)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """Each task's immediate successors."""
        rows: list[list[int]] = [[] for _ in self.ids]
        for second, predecessors in enumerate(self.predecessors):
            for first in predecessors:
                rows[first].append(second)
        return tuple(map(tuple, rows))

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The topological order that is closest to the user's."""
        return self.order_by(range(len(self)))

    def order_by(self, keys: Sequence[Any]) -> tuple[int, ...]:
        """Return the topological order that always takes the ready task with the lowest key."""
        waiting = [len(row) for row in self.predecessors]
        ready = sorted((keys[task], task) for task, count in enumerate(waiting) if not count)
        order = []
        while ready:
            order.append(task := heappop(ready)[1])
            for successor in self.successors[task]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    heappush(ready, (keys[successor], successor))
        return tuple(order)

    @cached_property
    def reversed(self) -> "Graph":
        """The same tasks with every arc turned round."""
        return Graph(self.ids, self.successors)

    @cached_property
    def ancestors(self) -> tuple[int, ...]:
        """Each task's direct and indirect predecessors, as a bit set."""
        return _closure(self.order, self.predecessors)

    @cached_property
    def descendants(self) -> tuple[int, ...]:
        """Each task's direct and indirect successors, as a bit set."""
        return _closure(self.order[::-1], self.successors)

    @property
    def order_strength(self) -> float:
        """The share of task pairs that are related, from 0 to 1."""
        pairs = len(self) * (len(self) - 1) // 2
        return sum(bits.bit_count() for bits in self.ancestors) / pairs if pairs else 0.0

    def unrelated_pairs(self) -> Iterator[tuple[int, int]]:
        """Yield the pairs of which neither must precede the other."""
        for task, (before, after) in enumerate(zip(self.ancestors, self.descendants, strict=True)):
            related = before | after
            yield from ((other, task) for other in range(task) if not related >> other & 1)

    def longest_paths(self, times: Sequence[int]) -> list[int]:
        """Return the length of the longest chain that ends with each task."""
        lengths = [0] * len(self)
        for task in self.order:
            before = max((lengths[other] for other in self.predecessors[task]), default=0)
            lengths[task] = before + times[task]
        return lengths

    def _describe_cycle(self) -> str:
        stuck = set(range(len(self))) - set(self.order)
        task = min(stuck)
        visited: dict[int, int] = {}
        while task not in visited:
            visited[task] = len(visited)
            task = next(other for other in self.predecessors[task] if other in stuck)
        names = [self.ids[step] for step in (task, *list(visited)[visited[task] :][::-1])]
        return " -> ".join(names if len(names) <= 40 else [*names[:20], "...", *names[-19:]])


def _closure(order: Sequence[int], neighbours: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """Return all that each task reaches; in `order`, its neighbours come before it."""
    with_itself = [1 << task for task in range(len(order))]
    for task in order:
        for other in neighbours[task]:
            with_itself[task] |= with_itself[other]
    return tuple(bits ^ 1 << task for task, bits in enumerate(with_itself))


def refuse_oversize(tasks: int, arcs: int = 0) -> None:
    """Raise if a line is past the stated limits."""
    if tasks > MAX_TASKS:
        raise InputError(f"{tasks:,} tasks are above the limit of {MAX_TASKS:,}")
    if arcs > MAX_ARCS:
        raise InputError(f"the precedence arcs are above the limit of {MAX_ARCS:,}")
