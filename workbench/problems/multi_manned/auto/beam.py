"""A beam search that builds a multi-manned line one worker at a time, from either end."""

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.multi_manned.arrays import Arrays
from workbench.problems.multi_manned.auto.beam_sampling import (
    COST,
    UNPLACED,
    Heuristic,
    Partials,
    Samples,
    Scratch,
    sample,
)
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.arcs import TASK, arcs_of

#: Tasks times samples in one call of the kernel, which cannot be interrupted.
_MAX_WORK = 30_000_000
_SAMPLES_A_LINE = 24
_MOST_SAMPLES_A_PARENT = 20 * _SAMPLES_A_LINE
#: Only so many times the width are sorted, in the hope that enough of them differ.
_SHORTLIST = 8
# No one view of what is to come suits all lines, so each search draws its own from these ranges.
_TAIL_STRETCH = (1, 1.3)
_MARKUP = (1.0, 1.25)
_WHOLE_WORKER_WEIGHT = (0.3, 1)
_URGENCY_WEIGHT = (0.5, 2)
_STATION_COST_DOUBLINGS = (-0.7, 2)


class Beam:
    """One thread's searches. Each draws its own direction and its own view of what is to come."""

    def __init__(self, arrays: Arrays, incumbent: Incumbent[Schedule], stream: int) -> None:
        self.incumbent = incumbent
        self.tasks = len(arrays.times)
        self._lines = arrays, arrays._replace(arcs=arcs_of(incumbent.line.graph.reversed))
        self._rng = np.random.default_rng([incumbent.search.seed, stream, 1])
        self._scratch = Scratch(
            ends=np.zeros(self.tasks, np.int64),
            waiting=np.zeros(self.tasks, TASK),
            release=np.zeros(self.tasks, np.int64),
            parent_waiting=np.zeros(self.tasks, TASK),
            parent_release=np.zeros(self.tasks, np.int64),
            parent_ready=np.zeros(self.tasks + 1, TASK),
            ready=np.zeros(self.tasks + 1, TASK),
            random=np.zeros(1, np.uint64),
        )
        graph = incumbent.line.graph
        self._tails = [
            np.array(g.longest_paths(arrays.times.tolist()), float) for g in (graph.reversed, graph)
        ]
        self._turn = stream
        with incumbent.search.untimed():
            self._sample(arrays, self._heuristic(0), self._partials(0), np.zeros(0, np.int64), 0)

    def search(self, width: int, cutoff: float) -> Schedule | None:
        """Return the best balance found that costs less than `cutoff`, if any."""
        self._turn += 1
        backwards = self._turn % 2
        line = self._lines[backwards]
        heuristic = self._heuristic(backwards)
        found = None
        width = max(1, min(width, _MAX_WORK // (_SAMPLES_A_LINE * self.tasks)))
        partials = self._partials(1)
        partials.ends[0] = UNPLACED
        partials.facts[0] = (0, 0, line.station_cost)
        while len(partials.facts) and self.incumbent.remaining:
            count = len(partials.facts)
            each = min(width * _SAMPLES_A_LINE // count, _MOST_SAMPLES_A_PARENT)
            parents = np.repeat(np.arange(count), each)
            samples = self._sample(line, heuristic, partials, parents, int(cutoff))
            kept = np.sort(_best_distinct(samples, width))
            children = self._partials(len(kept))
            sample(
                line,
                heuristic,
                partials,
                Samples(*(c[kept] for c in samples)),
                self._scratch,
                0,
                children,
            )
            finished = children.ends.min(axis=1) != UNPLACED
            for row in np.flatnonzero(finished).tolist():
                if children.facts[row, COST] < cutoff:
                    cutoff = children.facts[row, COST]
                    found = _schedule(line, children, row, backwards)
            partials = (
                Partials(*(part[~finished] for part in children)) if finished.any() else children
            )
        return found

    def _sample(
        self,
        line: Arrays,
        heuristic: Heuristic,
        partials: Partials,
        parents: np.ndarray,
        cutoff: int,
    ) -> Samples:
        count = len(parents)
        seeds = self._rng.integers(0, 2**63, count, np.uint64)
        samples = Samples(parents, seeds, np.zeros(count), np.zeros(count, np.int64))
        sample(line, heuristic, partials, samples, self._scratch, cutoff, self._partials(0))
        self.incumbent.count(count)
        return samples

    def _partials(self, count: int) -> Partials:
        shape = (count, self.tasks)
        return Partials(
            np.empty(shape, np.int64), np.empty(shape, TASK), np.empty((count, 3), np.int64)
        )

    def _heuristic(self, backwards: int) -> Heuristic:
        draw = self._rng.uniform
        pay = self._lines[0].pay
        return Heuristic(
            by_pay=np.argsort(-pay, kind="stable").astype(TASK),
            tails=self._tails[backwards] * draw(*_TAIL_STRETCH),
            keys=self._rng.integers(0, 2**62, self.tasks),
            markup=draw(*_MARKUP),
            whole_worker_weight=draw(*_WHOLE_WORKER_WEIGHT),
            urgency_weight=draw(*_URGENCY_WEIGHT),
            station_cost=self._lines[0].station_cost
            * 2.0 ** max(0, draw(*_STATION_COST_DOUBLINGS)),
        )


def _best_distinct(samples: Samples, width: int) -> np.ndarray:
    estimates = samples.estimates
    shortlist = np.flatnonzero(estimates < np.inf)
    most = _SHORTLIST * width
    if len(shortlist) > most:
        shortlist = shortlist[np.argpartition(estimates[shortlist], most)[:most]]
    ranked = shortlist[np.argsort(estimates[shortlist])]
    return ranked[np.sort(np.unique(samples.hashes[ranked], return_index=True)[1])[:width]]


def _schedule(line: Arrays, partials: Partials, row: int, backwards: int) -> Schedule:
    station, end = np.divmod(partials.ends[row], line.cycle + 1)
    worker = partials.workers[row].astype(np.int64)
    if backwards:
        return Schedule(station.max() - station, worker, line.cycle - end)
    return Schedule(station, worker, end - line.times)
