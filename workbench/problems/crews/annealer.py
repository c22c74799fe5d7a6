"""One thread's annealing runs, and the lines that can be spliced from them."""

import numpy as np

from workbench.problems.crews.reseating import Cooling, Run, anneal
from workbench.problems.crews.schedule import Schedule, empty_schedule, left_shifted
from workbench.problems.crews.seating import new_scratch, new_seating
from workbench.problems.crews.splicing import Splicer
from workbench.problems.crews.workload import Workload, schedule_cost
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.draws import new_state

# Temperatures and prices are shares of a typical worker's cost. Each run draws some doublings.
_FIRST_TEMPERATURE = 0.2
_FIRST_DOUBLINGS = (-2, 0)
_LAST_TEMPERATURE = 0.012
#: Of a whole cycle of overtime. Lower, and lines stay invalid; higher, and tasks cannot pass.
_OVERTIME_PRICE = 4.5
_PRICE_DOUBLINGS = (-0.5, 0.5)
#: Lines up to this multiple of the best cost give their stations to the pool.
_PROMISING = 1.03
#: A rival of the best line is dearer by up to this share.
_RIVAL_MARGIN = 0.005
#: Every station keeps totals for every seat, so a run has this many, or one more than it needs.
_ENOUGH_SEATS = 64


class Annealer:
    """Offers whatever it finds to the incumbent."""

    def __init__(self, load: Workload, incumbent: Incumbent[Schedule], stream: int) -> None:
        self.load = load
        self.incumbent = incumbent
        self._draws = np.random.default_rng([incumbent.search.seed, stream])
        self._random = new_state(incumbent.search.seed, stream)
        self._splicer = Splicer(len(load.pay), self._draws)
        with incumbent.search.untimed():
            idle = self._run(incumbent.best, 0, np.zeros(1, np.int64))
            anneal(idle, Cooling(0, 1.0, 1.0, 1.0, 0, 0))
            self._splicer.warm_up()

    def improve(
        self, start: Schedule, moves: int, halt: np.ndarray, fewer: int = 0, heat: float = 1
    ) -> None:
        """Anneal a line, first squeezing it into `fewer` stations less, if any time is left.

        `heat` scales the first temperature: the less, the more of the line's shape survives.
        """
        incumbent = self.incumbent
        if not incumbent.remaining:
            return
        load = self.load
        draw = self._draws.uniform
        scale = float(load.pay.mean()) or float(load.station_cost) or 1.0
        cooling = Cooling(
            moves=moves,
            first_temperature=scale * heat * _FIRST_TEMPERATURE * 2 ** draw(*_FIRST_DOUBLINGS),
            last_temperature=scale * _LAST_TEMPERATURE,
            price=scale / load.cycle * _OVERTIME_PRICE * 2 ** draw(*_PRICE_DOUBLINGS),
            goal=int(incumbent.bound if load.pay.any() else incumbent.cost - 1),
            promising=int(incumbent.cost * _PROMISING),
        )
        run = self._run(start, fewer, halt)
        made, cost = anneal(run, cooling)
        incumbent.count(made)
        if 0 <= cost < incumbent.cost:
            self._offer(run.best)
        if incumbent.remaining:
            self._splice()

    def rival(self) -> Schedule:
        """Draw a start from the spliced lines that are nearly as cheap as the best."""
        margin = self._draws.uniform(0, _RIVAL_MARGIN)
        found = self._splicer.line_within(self.incumbent.cost * (1 + margin))
        return found or self.incumbent.best

    def _splice(self) -> None:
        splicer = self._splicer
        cost = splicer.survey()
        if cost < self.incumbent.cost and (line := splicer.line_within(cost)):
            self._offer(line)
        splicer.make_room()

    def _offer(self, seats: Schedule) -> None:
        tasks = len(seats.station)
        crews = np.bincount(np.unique(seats.station * tasks + seats.worker) // tasks)
        times = self.load.times[crews[seats.station] - 1, np.arange(tasks)]
        schedule = left_shifted(self.incumbent.line, seats, times, seats.start.tolist())
        self.incumbent.offer(schedule_cost(self.load, schedule), schedule)

    def _run(self, schedule: Schedule, fewer: int, halt: np.ndarray) -> Run:
        load = self.load
        largest_crew, tasks = load.times.shape
        crew = min(largest_crew, max(_ENOUGH_SEATS, int(schedule.worker.max()) + 2))
        station = np.unique(schedule.station, return_inverse=True)[1]
        keys = np.column_stack([station, schedule.start, load.times[0]]).tolist()
        order = np.array(self.incumbent.line.graph.order_by(keys))
        stations = max(1, int(station.max()) + 1 - fewer)
        if fewer:
            moment = (station + schedule.start / (load.cycle + 1)) / (station.max() + 1)
            station = np.minimum(moment * stations, stations - 1).astype(np.int64)
        return Run(
            load=load,
            crew_matters=bool((load.times != load.times[0]).any()),
            seating=new_seating(schedule._replace(station=station), order, stations, crew),
            scratch=new_scratch(tasks, crew),
            best=empty_schedule(tasks),
            pool=self._splicer.pool,
            random=self._random,
            halt=halt,
        )
