"""One thread's beam searches, from one end of the line."""

from functools import cached_property, lru_cache

import numpy as np

from workbench.lines import Graph
from workbench.solvers.arcs import TASK, arcs_of, members
from workbench.solvers.draws import new_state
from workbench.solvers.serial import beam, layers
from workbench.solvers.serial.bounds import descendant_matrix, packing_weights, stations_to_end

#: Above this many tasks, the bounds and the dominance rule that need all pairs are left out.
_MAX_PAIRWISE_TASKS = 1500
_STEPS_A_STATE = 150


class Direction:
    """What is known of a graph, or of its reverse, whichever thread asks."""

    def __init__(self, graph: Graph, times: np.ndarray, tails: np.ndarray, backwards: bool) -> None:
        self.graph, self.times, self.tails, self.backwards = graph, times, tails, backwards
        self.arcs = arcs_of(graph)
        self.bounds = lru_cache(maxsize=64)(self._bounds)

    @cached_property
    def _follows(self) -> np.ndarray | None:
        return descendant_matrix(self.graph) if len(self.graph) <= _MAX_PAIRWISE_TASKS else None

    @cached_property
    def dominates(self) -> np.ndarray:
        """Jackson's rule: a task may replace one that is no longer and has no other successors."""
        if (follows := self._follows) is None:
            return np.zeros((0, 0), bool)
        covers = np.array([follows[:, list(row)].all(axis=1) for row in self.graph.successors]).T
        for column in self.times.T:
            covers &= column[:, None] >= column
        # Between equals only the earlier task may replace the later, or both would be dropped.
        return np.ascontiguousarray(covers & (~covers.T | ~np.tri(len(covers), dtype=bool)))

    def question(self, cycle: int, stations: int) -> beam.Question:
        weights, capacities, to_end, _ = self.bounds(cycle)
        models = self.times.shape[1]
        return beam.Question(
            self.arcs, models, stations, weights, capacities, to_end, self.dominates
        )

    def fewest_stations(self, cycle: int) -> int:
        return self.bounds(cycle)[3]

    def _bounds(self, cycle: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        weights, capacities = packing_weights(self.times, cycle)
        fewest = int((-(-weights.sum(axis=0) // capacities)).max())
        if self._follows is None:
            return weights, capacities, -(-self.tails.max(axis=1) // cycle), fewest
        to_end, sequenced = stations_to_end(self.graph, self._follows, self.times, cycle)
        return weights, capacities, to_end, max(fewest, sequenced)


class Prober:
    """Holds the memory for searches, which is only touched as they need it."""

    def __init__(self, direction: Direction, memory: int, seed: int, stream: int) -> None:
        self.direction, self._mix = direction, [seed, stream, 0]
        tasks, models = direction.times.shape
        words = -(-tasks // 64)
        states = max(memory // (8 * words + 20), 16 * tasks)
        self.max_width = states // 8
        self.store = layers.Store(
            sets=np.empty((states, words), np.int64),
            parents=np.empty(states, np.uint32),
            merits=np.empty(states),
            table=np.empty(2 * states + 32, np.uint32),
            counters=np.zeros(layers.LOADS + 1, np.int64),
            threshold=np.zeros(1),
            sample=np.zeros(31),
            random=new_state(seed, stream),
            halt=np.zeros(1, np.int64),
        )
        self._scratch = beam.Scratch(
            waiting=np.zeros(tasks, TASK),
            ready=np.zeros(tasks + 1, TASK),
            picks=np.zeros(tasks + 1, TASK),
            ends=np.zeros(tasks + 1, np.int64),
            room=np.zeros(models, np.int64),
            excess=np.zeros(0, np.int64),
            chosen=np.zeros(tasks, TASK),
        )

    def probe(self, cycle: int, stations: int, width: int) -> np.ndarray | int:
        """Return each task's station, or `beam.NONE_EXISTS`, or `beam.GAVE_UP`."""
        if self.direction.fewest_stations(cycle) > stations:
            return beam.NONE_EXISTS
        found = self.run(self.direction.question(cycle, stations), width)
        if found >= 0:
            return self._stations(found)
        self._mix[-1] += 1  # A mix of priorities is kept for as long as it finds lines.
        return found

    def run(self, question: beam.Question, width: int) -> int:
        scratch = self._scratch._replace(excess=np.zeros(len(question.capacities), np.int64))
        return beam.search(question, self._guide(question, width), self.store, scratch)

    def _guide(self, question: beam.Question, width: int) -> beam.Guide:
        """Draw how much to favour long tasks, and those with long tails; no one mix is best."""
        shares, draw = (
            question.weights / question.capacities,
            np.random.default_rng(self._mix).uniform,
        )
        totals = shares[:, : question.models].sum(axis=0) + 1e-9
        size = shares[:, : question.models] @ (totals**4 / (totals**4).sum())
        tails = self.direction.tails.sum(axis=1)
        urgency = tails / max(1, tails.max())
        hardest = shares[:, shares.sum(axis=0).argmax()]
        value = size + 10 ** draw(-2, 0) * size**2 + 10 ** draw(-2.5, -0.5) * size * urgency
        value += draw(0, 1) * hardest
        value = size + min(1, 10 ** draw(-2.5, 1)) * (value - size)
        rank = size * draw(0.8, 1.2, len(size)) + 10 ** draw(-1, 1) * urgency
        steps = int(_STEPS_A_STATE * 2 ** draw(-1, 2))
        return beam.Guide(np.argsort(-rank).astype(TASK), value, min(width, self.max_width), steps)

    def _stations(self, state: int) -> np.ndarray:
        # A task's distance from the end is the number of the path's states that hold it.
        tasks = len(self.direction.graph)
        holding = np.zeros(tasks, np.int64)
        while state:
            holding += members(int.from_bytes(self.store.sets[state].tobytes(), "little"), tasks)
            state = self.store.parents[state]
        return holding - 1 if self.direction.backwards else holding.max() - holding
