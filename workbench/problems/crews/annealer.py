"""One thread's annealing runs, and the balances that can be recombined from them."""

import numpy as np

from workbench.problems.crews.assignment import new_assignment, new_scratch
from workbench.problems.crews.instance import CrewInstance, schedule_cost
from workbench.problems.crews.recombination import Recombiner
from workbench.problems.crews.schedule import Schedule, empty_schedule, left_shifted
from workbench.problems.crews.simulated_annealing import Cooling, Run, anneal
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.random_numbers import new_state

# Temperatures and penalties are shares of a typical worker's cost. Each run draws some doublings.
_FIRST_TEMPERATURE = 0.2
_FIRST_DOUBLINGS = (-2, 0)
_LAST_TEMPERATURE = 0.012
#: Of a whole cycle of overtime. Lower, and balances stay invalid; higher, and tasks cannot pass.
_OVERTIME_PENALTY = 4.5
_PENALTY_DOUBLINGS = (-0.5, 0.5)
#: Balances up to this multiple of the best cost give their stations to the pool.
_PROMISING = 1.03
#: A rival of the best balance costs more by up to this share.
_RIVAL_MARGIN = 0.005
#: Every station keeps totals for every worker, so a run has this many, or one more than it needs.
_ENOUGH_WORKERS = 64


class Annealer:
    """Offers whatever it finds to the incumbent."""

    def __init__(self, instance: CrewInstance, incumbent: Incumbent[Schedule], stream: int) -> None:
        self.instance = instance
        self.incumbent = incumbent
        self._rng = np.random.default_rng([incumbent.search.seed, stream])
        self._random = new_state(incumbent.search.seed, stream)
        self._recombiner = Recombiner(len(instance.pay), self._rng)
        with incumbent.search.untimed():
            idle = self._run(incumbent.best, 0, np.zeros(1, np.int64))
            anneal(idle, Cooling(0, 1.0, 1.0, 1.0, 0, 0))
            self._recombiner.warm_up()

    def improve(
        self, start: Schedule, moves: int, halt: np.ndarray, fewer: int = 0, heat: float = 1
    ) -> None:
        """Anneal a balance, first squeezing it into `fewer` stations less, if any time is left.

        `heat` scales the first temperature: the less, the more of the balance's shape survives.
        """
        incumbent = self.incumbent
        if not incumbent.remaining:
            return
        instance = self.instance
        draw = self._rng.uniform
        scale = float(instance.pay.mean()) or float(instance.station_cost) or 1.0
        cooling = Cooling(
            moves=moves,
            first_temperature=scale * heat * _FIRST_TEMPERATURE * 2 ** draw(*_FIRST_DOUBLINGS),
            last_temperature=scale * _LAST_TEMPERATURE,
            overtime_penalty=scale
            / instance.cycle
            * _OVERTIME_PENALTY
            * 2 ** draw(*_PENALTY_DOUBLINGS),
            goal=int(incumbent.bound if instance.pay.any() else incumbent.cost - 1),
            promising=int(incumbent.cost * _PROMISING),
        )
        run = self._run(start, fewer, halt)
        made, cost = anneal(run, cooling)
        incumbent.count(made)
        if 0 <= cost < incumbent.cost:
            self._offer(run.best)
        if incumbent.remaining:
            self._recombine()

    def rival(self) -> Schedule:
        """Draw a start from the recombined balances that are nearly as cheap as the best."""
        margin = self._rng.uniform(0, _RIVAL_MARGIN)
        found = self._recombiner.balance_within(self.incumbent.cost * (1 + margin))
        return found or self.incumbent.best

    def _recombine(self) -> None:
        recombiner = self._recombiner
        cost = recombiner.find_shortest_paths()
        if cost < self.incumbent.cost and (line := recombiner.balance_within(cost)):
            self._offer(line)
        recombiner.make_room()

    def _offer(self, found: Schedule) -> None:
        tasks = len(found.station)
        crews = np.bincount(np.unique(found.station * tasks + found.worker) // tasks)
        times = self.instance.times[crews[found.station] - 1, np.arange(tasks)]
        schedule = left_shifted(self.incumbent.line, found, times, found.start.tolist())
        self.incumbent.offer(schedule_cost(self.instance, schedule), schedule)

    def _run(self, schedule: Schedule, fewer: int, halt: np.ndarray) -> Run:
        instance = self.instance
        largest_crew, tasks = instance.times.shape
        crew = min(largest_crew, max(_ENOUGH_WORKERS, int(schedule.worker.max()) + 2))
        station = np.unique(schedule.station, return_inverse=True)[1]
        keys = np.column_stack([station, schedule.start, instance.times[0]]).tolist()
        order = np.array(self.incumbent.line.graph.order_by(keys))
        stations = max(1, int(station.max()) + 1 - fewer)
        if fewer:
            moment = (station + schedule.start / (instance.cycle + 1)) / (station.max() + 1)
            station = np.minimum(moment * stations, stations - 1).astype(np.int64)
        return Run(
            instance=instance,
            crew_matters=bool((instance.times != instance.times[0]).any()),
            assignment=new_assignment(schedule._replace(station=station), order, stations, crew),
            scratch=new_scratch(tasks, crew),
            best=empty_schedule(tasks),
            pool=self._recombiner.pool,
            random=self._random,
            halt=halt,
        )
