"""One thread's annealing runs on a skilled line."""

from collections.abc import Callable

import numpy as np

from workbench.problems.skilled.arrays import Arrays, Plan, least_costs, plan_cost, plan_of
from workbench.problems.skilled.auto.simulated_annealing import IDLE, Cooling, Run, Staffing, anneal
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.arcs import arcs_of
from workbench.search.kernels.random_numbers import new_state

# Temperatures and penalties are shares of the mean salary. Each run draws some doublings.
_FIRST_TEMPERATURE = 0.22
_LAST_TEMPERATURE = 0.05
_VIOLATION_PENALTY = 0.67
_VIOLATION_DOUBLINGS = (-0.3, 0.3)
#: Of overtime as long as the mean task.
_OVERTIME_PENALTY = 2.5
#: Penalties rise by the first after a run that finds no valid balance, and else fall by the second.
_WEIGHT_STEPS = (1.3, 0.95)
_WEIGHT_RANGE = (0.7, 8)
_FIRST_MOVES_A_TASK = 500
_MOST_MOVES_A_TASK = 2_000_000
_FEWEST_RUNS_LEFT = 16
#: Each round tries so many numbers of stations: the best so far, and those with the lowest bounds.
_COUNTS_A_ROUND = 3


class Annealer:
    """Offers whatever it finds to the incumbent."""

    def __init__(self, line: Arrays, incumbent: Incumbent[Plan], stream: int) -> None:
        self._line = line
        self._incumbent = incumbent
        self._graph = incumbent.line.graph
        self._arcs = arcs_of(self._graph), arcs_of(self._graph.reversed)
        self._skills = np.ascontiguousarray(line.knows.T)
        self._least_costs = least_costs(line)
        self._penalty_weights: dict[int, float] = {}
        self._moves_a_task = _FIRST_MOVES_A_TASK
        self._last_seconds = 0.0
        self._rng = np.random.default_rng([incumbent.search.seed, stream])
        self._random = new_state(incumbent.search.seed, stream)
        run = self._run(*self._fresh_start(1), np.zeros(1, np.int64))
        with incumbent.search.untimed():
            anneal(run, Cooling(0, 1.0, 1.0, 1.0, 1.0))

    def run(self, is_wanted: Callable[[], bool] = lambda: True) -> None:
        """Anneal in rounds that grow longer, until the phase is over or it is no longer wanted."""
        incumbent = self._incumbent
        halt = incumbent.halt_flag()
        while incumbent.remaining and is_wanted():
            counts = self._promising_counts()
            if not counts:
                return
            for stations in counts:
                can_win = self._least_costs[stations] < incumbent.cost
                if can_win and incumbent.remaining and is_wanted():
                    self._search(stations, halt)
            # No run is to be so long that a few more would not fit the time that is left.
            if self._last_seconds * _FEWEST_RUNS_LEFT < incumbent.search.remaining:
                self._moves_a_task = min(_MOST_MOVES_A_TASK, 2 * self._moves_a_task)

    def _promising_counts(self) -> list[int]:
        """Until there is a balance, each round also tries more stations, which are easier."""
        least = self._least_costs
        counts = sorted(
            (m for m in least if least[m] < self._incumbent.cost), key=least.__getitem__
        )
        if self._incumbent.solution is None:
            window = 2 * self._moves_a_task // _FIRST_MOVES_A_TASK
            return counts[: window : max(1, window // _COUNTS_A_ROUND)]
        best = len(np.unique(self._incumbent.best.station))
        counts.sort(key=lambda stations: abs(stations - best))
        return counts[:1] + counts[:_COUNTS_A_ROUND]

    def _search(self, stations: int, halt: np.ndarray) -> None:
        """Anneal from a random start."""
        line = self._line
        scale = float(max(line.salaries.mean(), line.helper_salary) or 1)
        penalty_weight = self._penalty_weights.get(stations, 1.0)
        cooling = Cooling(
            moves=self._moves_a_task * len(line.times),
            first_temperature=scale * _FIRST_TEMPERATURE,
            last_temperature=scale * _LAST_TEMPERATURE,
            violation_penalty=penalty_weight
            * scale
            * _VIOLATION_PENALTY
            * 2 ** self._rng.uniform(*_VIOLATION_DOUBLINGS),
            overtime_penalty=penalty_weight
            * scale
            * _OVERTIME_PENALTY
            / max(1.0, float(line.times.mean())),
        )
        run = self._run(*self._fresh_start(stations), halt)
        began = self._incumbent.search.elapsed
        made, is_valid = anneal(run, cooling)
        self._last_seconds = self._incumbent.search.elapsed - began
        self._incumbent.count(made)
        penalty_weight *= _WEIGHT_STEPS[is_valid]
        self._penalty_weights[stations] = float(np.clip(penalty_weight, *_WEIGHT_RANGE))
        if is_valid:
            plan = plan_of(line, run.best_stations, run.best_posts)
            self._incumbent.offer(plan_cost(line, plan), plan)

    def _fresh_start(self, stations: int) -> tuple[int, np.ndarray, np.ndarray]:
        """Cut a random order into equal shares of the work, and give each a random worker."""
        line = self._line
        order = np.array(self._graph.order_by(self._rng.random(len(line.times)).tolist()))
        work = np.cumsum(line.times[order] + 1e-9)
        by_task = np.zeros(len(order), np.int64)
        by_task[order] = np.minimum(work / work[-1] * stations, stations - 1)
        posts = self._rng.permutation(len(line.salaries))
        return stations, by_task, np.where(posts < stations, posts, IDLE)

    def _run(self, stations: int, by_task: np.ndarray, posts: np.ndarray, halt: np.ndarray) -> Run:
        line = self._line
        tasks = len(by_task)
        members = np.zeros((stations, tasks), np.int16)
        knowers = np.zeros((stations, tasks), np.int16)
        by_reduction = np.argsort(-line.reductions, kind="stable")
        for station in range(stations):
            own = by_reduction[by_task[by_reduction] == station]
            members[station, : len(own)] = own
            knowers[station] = self._skills[posts == station].sum(axis=0)
        sizes = np.bincount(by_task, minlength=stations)
        state = Staffing(
            by_task, posts, members, sizes, knowers, np.zeros(stations), np.zeros(stations, bool)
        )
        trial = np.zeros((2, tasks + 1), np.int16)
        best = by_task.copy(), posts.copy()
        return Run(line, *self._arcs, self._skills, state, *best, trial, self._random, halt)
