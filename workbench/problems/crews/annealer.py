"""One thread's annealing runs."""

import numpy as np

from workbench.problems.crews.reseating import Cooling, Run, Scratch, Seating, anneal
from workbench.problems.crews.schedule import Schedule, empty_schedule, left_shifted
from workbench.problems.crews.workload import Workload, schedule_cost
from workbench.search.exact.incumbent import Incumbent
from workbench.search.kernels.arcs import TASK
from workbench.search.kernels.draws import new_state

# Temperatures and prices are shares of a typical worker's cost. Each run draws some doublings.
_FIRST_TEMPERATURE = 0.2
_FIRST_DOUBLINGS = (-2, 0)
_LAST_TEMPERATURE = 0.012
#: Of a whole cycle of overtime. Lower, and lines stay invalid; higher, and tasks cannot pass.
_OVERTIME_PRICE = 3
_PRICE_DOUBLINGS = (-0.5, 0.5)


class Annealer:
    """Offers whatever it finds to the incumbent."""

    def __init__(self, load: Workload, incumbent: Incumbent[Schedule], stream: int) -> None:
        self.load = load
        self.incumbent = incumbent
        self._draws = np.random.default_rng([incumbent.search.seed, stream])
        self._random = new_state(incumbent.search.seed, stream)
        with incumbent.search.untimed():
            anneal(
                self._run(incumbent.best, 0, np.zeros(1, np.int64)), Cooling(0, 1.0, 1.0, 1.0, 0)
            )

    def improve(self, start: Schedule, moves: int, halt: np.ndarray, fewer: int = 0) -> None:
        """Anneal a line, first squeezing it into `fewer` stations less."""
        incumbent = self.incumbent
        load = self.load
        draw = self._draws.uniform
        scale = float(load.pay.mean()) or float(load.station_cost) or 1.0
        cooling = Cooling(
            moves=moves,
            first_temperature=scale * _FIRST_TEMPERATURE * 2 ** draw(*_FIRST_DOUBLINGS),
            last_temperature=scale * _LAST_TEMPERATURE,
            price=scale / load.cycle * _OVERTIME_PRICE * 2 ** draw(*_PRICE_DOUBLINGS),
            goal=int(incumbent.bound if load.pay.any() else incumbent.cost - 1),
        )
        run = self._run(start, fewer, halt)
        made, cost = anneal(run, cooling)
        incumbent.count(made)
        if 0 <= cost < incumbent.cost:
            schedule = self._timed(run.best)
            incumbent.offer(schedule_cost(load, schedule), schedule)

    def _timed(self, seats: Schedule) -> Schedule:
        tasks = len(seats.station)
        crews = np.bincount(np.unique(seats.station * tasks + seats.worker) // tasks)
        times = self.load.times[crews[seats.station] - 1, np.arange(tasks)]
        return left_shifted(self.incumbent.line, seats, times, seats.start.tolist())

    def _run(self, schedule: Schedule, fewer: int, halt: np.ndarray) -> Run:
        load = self.load
        (crew, tasks) = self.load.times.shape
        station = np.unique(schedule.station, return_inverse=True)[1]
        keys = np.column_stack([station, schedule.start, load.times[0]]).tolist()
        order = np.array(self.incumbent.line.graph.order_by(keys))
        stations = max(1, int(station.max()) + 1 - fewer)
        if fewer:
            moment = (station + schedule.start / (load.cycle + 1)) / (station.max() + 1)
            station = np.minimum(moment * stations, stations - 1).astype(np.int64)
        lengths = np.bincount(station, minlength=stations)
        queues = np.empty((stations, tasks + 1), TASK)
        rows = station[order]
        by_station = np.argsort(rows, kind="stable")
        places = np.arange(tasks) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        queues[rows[by_station], places] = order[by_station]
        zeros = np.zeros_like(lengths)
        seating = Seating(station, schedule.worker.copy(), queues, lengths, zeros, zeros.copy())
        scratch = Scratch(
            ends=np.zeros(tasks, np.int64),
            free_at=np.zeros(crew, np.int64),
            pay=np.zeros(crew, np.int64),
            marks=np.zeros(tasks, np.int64),
            saved=np.zeros((2, tasks), TASK),
        )
        crew_matters = bool((load.times != load.times[0]).any())
        return Run(load, crew_matters, seating, scratch, empty_schedule(tasks), self._random, halt)
