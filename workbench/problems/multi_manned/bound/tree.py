"""Raising the bound by splitting the lines into parts, always the part with the lowest bound."""

import heapq
from collections import deque
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from workbench.problems.crews.schedule import Schedule
from workbench.problems.crews.workload import Windows
from workbench.problems.multi_manned.arrays import Arrays, most_stations, wage_bound
from workbench.problems.multi_manned.bound.program import Limits, LoadProgram, Solution
from workbench.problems.multi_manned.bound.relations import Places, Relations
from workbench.search.exact.incumbent import Incumbent

MOST_TASKS = 300
#: A program with more pairs of a task and a station than this is too slow to be of use.
_MOST_PLACES = 2500
_ROUGH_LINES = 6
_WHOLE = 1e-4
#: Until splits of a kind have been tried, they are taken to gain this share of what is at stake.
_FIRST_GUESS = 0.1
_STAKE_OF_A_STATION = 0.3


class Part(NamedTuple):
    """The lines of so many stations within `limits`; without those, of that many or more."""

    bound: int
    serial: int
    stations: int
    limits: Limits | None = None
    solution: Solution | None = None


class _Split(NamedTuple):
    """Either a task is at a station up to `value` or beyond it, or so many work at a pay level."""

    is_of_a_task: bool
    subject: int
    value: int


class BoundTree:
    """Proves to the incumbent what it finds."""

    def __init__(self, line: Arrays, windows: Windows, incumbent: Incumbent[Schedule]) -> None:
        self._line = line
        self._windows = windows
        self._incumbent = incumbent
        self._programs: dict[int, LoadProgram] = {}
        self._serials = count()
        self._least_wages = wage_bound(line)
        self._gains: dict[tuple[_Split, int], list[float]] = {}
        self._parts: list[Part] = []
        self._unsplit: list[Part] = []
        self._reserve = 0.0
        #: Rounded solutions for a heuristic to repair, the latest last.
        self.rough_lines: deque[Schedule] = deque(maxlen=_ROUGH_LINES)
        self._push_longer_lines(windows.fewest_stations)
        self._left_open = tuple(self._parts)

    def grow(self, seconds: float = np.inf) -> None:
        """Go on for so long within the phase, or until no part is left that is worth splitting."""
        self._reserve = max(0.0, self._incumbent.remaining - seconds)
        self._incumbent.stoppers.append(self._interrupt)
        if not self._programs:
            self._bound_the_wages()
        while self._prove() and self._parts and self._time_left():
            part = heapq.heappop(self._parts)
            if part.bound >= self._incumbent.cost:
                self._parts.clear()
            elif not (self._open if part.limits is None else self._split)(part):
                self._unsplit.append(part)
        self._left_open = (*self._parts, *self._unsplit)

    @property
    def is_growing(self) -> bool:
        """Whether the tree has begun, and has parts left to split."""
        return bool(self._programs and self._parts)

    def open_parts(self) -> list[Part]:
        """Return the parts that could hold a cheaper line, lowest bound first.

        They are those that the last `grow` left: during one, the part in hand is in no list.
        """
        return sorted(part for part in self._left_open if part.bound < self._incumbent.cost)

    def _prove(self) -> bool:
        """Return whether any part could hold a cheaper line."""
        incumbent = self._incumbent
        known = incumbent.score
        lowest = min((part.bound for part in (*self._parts[:1], *self._unsplit)), default=None)
        # Parts that cannot beat the best line are dropped, so nothing above it is proven.
        proven = known if lowest is None else min(known, lowest * incumbent.prices.unit)
        incumbent.prove_score(proven)
        return proven < known

    @cached_property
    def _relations(self) -> Relations:
        return Relations(self._incumbent.line.graph, self._line)

    def _time_left(self) -> float:
        return max(0.0, self._incumbent.remaining - self._reserve)

    def _interrupt(self) -> None:
        for program in list(self._programs.values()):
            program.interrupt()

    def _bound_the_wages(self) -> None:
        """Pool all stations, for a bound on the wages that holds for any number of them."""
        nothing = np.zeros(len(self._line.pay), np.int64)
        places = Places(nothing, nothing, nothing, nothing)
        pooled = self._programs[0] = LoadProgram(self._relations, 1, places, is_pooled=True)
        wages = pooled.solve(pooled.widest, np.inf, self._time_left).wages
        self._least_wages = max(self._least_wages, wages)
        self._push_longer_lines(self._parts.pop().stations)

    def _push_longer_lines(self, stations: int) -> None:
        if stations <= len(self._line.pay):
            bound = stations * self._line.station_cost + self._least_wages
            heapq.heappush(self._parts, Part(bound, next(self._serials), stations))

    def _open(self, part: Part) -> bool:
        """Part the lines of exactly so many stations from the longer ones."""
        stations = part.stations
        windows = self._windows
        places = self._relations.narrowed(windows.before, stations - 1 - windows.after)
        if (places.last - places.first + 1).sum() > _MOST_PLACES:
            return False
        program = self._programs[stations] = LoadProgram(self._relations, stations, places)
        self._add(part, program.widest)
        if stations < most_stations(self._line, int(self._incumbent.cost) - 1):
            self._push_longer_lines(stations + 1)
        return True

    def _add(self, parent: Part, limits: Limits) -> float:
        """Bound a part, keep it if it can beat the best line, and return its bound."""
        if not limits.places.are_possible or (limits.fewest > limits.most).any():
            return np.inf
        fixed = parent.stations * self._line.station_cost
        program = self._programs[parent.stations]
        solution = program.solve(limits, self._incumbent.cost - fixed, self._time_left)
        bound = max(parent.bound, fixed + solution.wages)
        if bound < self._incumbent.cost:
            part = Part(bound, -next(self._serials), parent.stations, limits, solution)
            heapq.heappush(self._parts, part)
            if solution.loads and parent.limits is None:
                self.rough_lines.append(self._seating(part))
        return bound

    def _split(self, part: Part) -> bool:
        assert part.limits and part.solution
        if part.solution.is_cut_short:
            self._add(part, part.limits)
            return True
        if not part.solution.loads:  # GLOP has failed.
            return False
        self.rough_lines.append(self._seating(part))
        shares = self._fractional(part)
        if shares:
            split = max(shares, key=lambda split: self._promise(part, split, shares[split]))
        else:
            if not (found := self._against_waiting(part)):
                return False
            split = found
        for side, limits in enumerate(self._sides(part.limits, split)):
            gain = min(self._add(part, limits), self._incumbent.cost) - part.bound
            if split in shares:
                moved = 1 - shares[split] if side else shares[split]
                self._gains.setdefault((split, side), []).append(gain / moved)
        return True

    def _fractional(self, part: Part) -> dict[_Split, float]:
        """Return the splits that the solution straddles, and its share on their upper side."""
        assert part.solution
        shares = {}
        for level, workers in enumerate(part.solution.workers.tolist()):
            shares[_Split(False, level, int(workers + _WHOLE))] = workers - int(workers + _WHOLE)
        done_by = part.solution.done_by
        for task, station in np.argwhere((done_by > _WHOLE) & (done_by < 1 - _WHOLE)).tolist():
            shares[_Split(True, task, station)] = 1 - done_by[task, station]
        return {split: share for split, share in shares.items() if share > _WHOLE}

    def _promise(self, part: Part, split: _Split, share: float) -> float:
        """Multiply what the two sides have gained before, as pseudo-cost branching does."""
        line = self._line
        if split.is_of_a_task:
            work = line.times[split.subject] / line.cycle
            stake = _STAKE_OF_A_STATION * work * line.pay[split.subject]
        else:
            pays = [*self._programs[part.stations].pays.tolist(), 0]
            stake = pays[split.subject] - pays[split.subject + 1]
        promise = 1.0
        for side, moved in enumerate((share, 1 - share)):
            gains = self._gains.get((split, side), [])
            expected = (sum(gains) + _FIRST_GUESS * stake) / (len(gains) + 0.5)
            promise *= expected * moved + 1e-6 * part.bound
        return promise

    def _sides(self, limits: Limits, split: _Split) -> tuple[Limits, Limits]:
        places = limits.places
        if split.is_of_a_task:
            last = places.last.copy()
            first = places.first.copy()
            last[split.subject] = split.value
            first[split.subject] = split.value + 1
            earlier = self._relations.narrowed(places.first, last)
            later = self._relations.narrowed(first, places.last)
            return limits._replace(places=earlier), limits._replace(places=later)
        most = limits.most.copy()
        fewest = limits.fewest.copy()
        most[split.subject] = split.value
        fewest[split.subject] = split.value + 1
        return limits._replace(most=most), limits._replace(fewest=fewest)

    def _against_waiting(self, part: Part) -> _Split | None:
        """Pin down a task of a station whose loads fail once their waiting is known."""
        assert part.limits and part.solution
        places = part.limits.places
        chosen = self._stations_of(part.solution)
        fixed = self._relations.narrowed(chosen, chosen)
        program = self._programs[part.stations]
        chains = self._relations.chains
        suspects = np.zeros(len(chosen), bool)
        for station, load in part.solution.loads:
            load = load & (chosen == station)
            if load.any() and program.impossible_loads(fixed, station, load[None])[0]:
                suspects |= (chains[load].max(axis=0) >= 0) & (chosen == station)
                suspects |= (chains[:, load].max(axis=1) >= 0) & (chosen == station)
        free = np.flatnonzero(suspects & (places.first < places.last))
        if not len(free):
            return None
        task = int(free[self._line.times[free].argmax()])
        return _Split(True, task, int(max(chosen[task] - 1, places.first[task])))

    def _seating(self, part: Part) -> Schedule:
        """Round a solution to stations and workers. Its stations may need overtime."""
        assert part.solution
        stations = self._stations_of(part.solution)
        workers = np.full(len(stations), -1)
        crews = np.zeros(part.stations, np.int64)
        for station, load in part.solution.loads:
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
