"""An example problem: worker assignment (ALWABP-2). Put your own in its place.

A task takes a different time for each worker, and some workers cannot do it. Each worker has one
station, and the cycle time is minimised (Chaves, Miralles and Lorena, 2007).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numba
import numpy as np

import workbench as wb

#: The decoder's two settings are genes too, and take so many values.
STEPS = 600


@dataclass(frozen=True, kw_only=True, repr=False)
class WorkerLine(wb.Line):
    """`times` has a row for each task, with one time for each worker; None where it is impossible.

    Workers count from 1, in the order of those times.
    """

    task_fields = {"times": "times"}
    line_fields = ()  # The cycle time is what is sought.
    allows_idle_stations = True

    times: tuple[tuple[float | None, ...], ...]

    @classmethod
    def from_text(cls, text: str) -> dict:
        """Read the number of tasks, a row of times for each task, and arcs up to "-1 -1"."""
        (count,), *rows = [row.split() for row in text.splitlines() if row.strip()]
        if len(rows) < int(count):
            raise wb.InputError(f"{count} tasks are announced, but only {len(rows)} rows follow")
        tasks = {
            str(number): {
                "id": str(number),
                "times": [None if word.lower() == "inf" else float(word) for word in row],
                "predecessors": [],
            }
            for number, row in enumerate(rows[: int(count)], 1)
        }
        for first, second in rows[int(count) :]:
            if first == "-1":
                break
            tasks[second]["predecessors"].append(first)
        return {"tasks": list(tasks.values())}

    @property
    def worker_count(self) -> int:
        return len(self.times[0])

    @property
    def task_times(self) -> tuple[float, ...]:
        """One typical time for each task, which priority rules and pictures use."""
        return tuple(min(time for time in row if time is not None) for row in self.times)

    def validate(self) -> None:
        for task, row in zip(self.graph.ids, self.times, strict=True):
            if not isinstance(row, tuple) or len(row) != self.worker_count:
                raise wb.InputError(f"task {task} needs 'times': a list with one for each worker")
            given = [time for time in row if time is not None]
            if not given or not all(isinstance(t, int | float) and 0 <= t < inf for t in given):
                raise wb.InputError(f"task {task} needs times from 0 up, for at least one worker")

    def rules(self, balance: wb.Balance) -> Iterator[str]:
        """Yield what is wrong. This judges `decode`, so it shares no code with it."""
        yield from wb.rules.crew_limit(self, balance)
        if balance.stations > self.worker_count:
            yield f"{balance.stations} stations need more than the {self.worker_count} workers"
        station_of = {}
        are_all_able = True
        for task, station, worker, *_ in balance.assignments:
            if station_of.setdefault(worker, station) != station:
                yield f"worker {worker} is at stations {station_of[worker]} and {station}"
            exists = worker in range(1, self.worker_count + 1)
            if not exists or self.times[self.graph.index[task]][worker - 1] is None:
                are_all_able = False
                yield f"worker {worker} cannot do task {task}"
        if are_all_able:
            yield from wb.rules.timing(self, balance)

    def durations(self, balance: wb.Balance) -> list[float]:
        index = self.graph.index
        return [self.times[index[item.task]][item.worker - 1] for item in balance.assignments]

    def score(self, balance: wb.Balance) -> float:
        pairs = zip(balance.assignments, self.durations(balance), strict=True)
        return max(item.start + length for item, length in pairs)

    def bounds(self) -> dict[str, float]:
        mean = self.total_time / self.worker_count
        are_whole = all(time is None or time % 1 == 0 for row in self.times for time in row)
        return {
            "longest task": max(self.task_times),
            "total time": ceil(mean) if are_whole else mean,
        }

    def genes(self) -> dict[str, wb.Permutation | wb.Choices]:
        """What a solution has beside its order of the tasks. `assign` explains them."""
        return {
            "workers": wb.Permutation(self.worker_count),
            "wishes": wb.Choices(len(self.graph), 3 * self.worker_count),
            "settings": wb.Choices(2, STEPS),
        }

    def decode(
        self, order: np.ndarray, workers: np.ndarray, wishes: np.ndarray, settings: np.ndarray
    ) -> list[dict] | None:
        stations, loads = assign(order, workers, wishes, settings, *self.arrays)
        if loads[-1]:
            return None
        return [
            {"task": task, "station": station + 1, "worker": workers[station] + 1}
            for task, station in zip(self.graph.ids, stations, strict=True)
        ]

    def compiled_score(self) -> tuple[Callable, tuple]:
        """Optional: the searches are compiled together with this numba function."""
        return cycle_time_and_guide, self.arrays

    @cached_property
    def arrays(self) -> tuple:
        graph = self.graph
        times = np.array([[inf if t is None else t for t in row] for row in self.times], float)
        first_arcs = np.cumsum([0, *map(len, graph.predecessors)])
        predecessors = np.array([other for row in graph.predecessors for other in row], np.int64)
        bound = float(max(self.bounds().values())) or 1.0
        later_work = [
            sum(time for task, time in enumerate(self.task_times) if followers >> task & 1)
            for followers in graph.descendants
        ]
        precedes = np.array([[a in row for row in graph.predecessors] for a in range(len(graph))])
        tails = np.sqrt(np.array(later_work) / bound)
        return times, first_arcs, predecessors, precedes, tails, bound

    @classmethod
    def recipe(cls, tasks: int, order_strength: float, seed: int, *, crew: int = 5) -> dict:
        """Give each of `crew` workers a random time, and bar a tenth of them from each task."""
        line = super().recipe(tasks, order_strength, seed)
        random = np.random.default_rng(seed)
        for task in line["tasks"]:
            usual = task.pop("time")
            others = random.integers(1, 3 * usual + 1, crew - 1).tolist()
            task["times"] = [usual, *(None if random.random() < 0.1 else t for t in others)]
        return {"tasks": line["tasks"]}


@numba.njit
def cycle_time_and_guide(
    order, workers, wishes, settings, times, arcs, before, precedes, tails, bound
):
    """Most moves leave the cycle time as it is, so the search follows a mean of the loads too."""
    loads = assign(order, workers, wishes, settings, times, arcs, before, precedes, tails, bound)[1]
    squares = fourth_powers = 0.0
    for load in loads:
        squares += load**2 / len(workers)
        fourth_powers += load**4 / len(workers)
    guide = 0.45 * loads.max() + 0.2 * squares**0.5 + 0.35 * fourth_powers**0.25
    return inf if loads[-1] else loads.max(), guide


@numba.njit
def assign(order, workers, wishes, settings, times, arcs, before, precedes, tails, bound):
    """Return each task's station, and the loads. The last load is work that nobody could do.

    Tasks come in their order, each after its predecessors. A task goes to the station where it
    costs least. That cost is its time there, with penalties for passing a target cycle time, and
    for a late station if much work follows the task. `settings` gives the target, and the weight
    of lateness. With the worker that it `wishes`, only the first penalty counts. Most wishes name
    no worker.
    """
    count = len(workers)
    cycle = bound * (1 + 3 * settings[0] / STEPS)
    lateness = 5 * settings[1] / STEPS * cycle / count
    stations = np.full(len(order), -1)
    loads = np.zeros(count + 1)
    waiting = np.empty(len(order), np.int64)
    for wanted in order:
        waiting[0] = wanted
        depth = 0 if stations[wanted] < 0 else -1
        while depth >= 0:
            task = waiting[depth]
            earliest = 0
            for arc in range(arcs[task], arcs[task + 1]):
                if stations[before[arc]] < 0:
                    depth += 1
                    waiting[depth] = before[arc]
                    break
                earliest = max(earliest, stations[before[arc]])
            else:
                depth -= 1
                stations[task] = earliest
                lowest = inf
                for station in range(earliest, count):
                    time = times[task, workers[station]]
                    overtime = max(0.0, min(time, loads[station] + time - cycle))
                    cost = time + 10 * overtime + lateness * tails[task] * station
                    if workers[station] == wishes[task]:
                        cost = 10 * overtime
                    if cost < lowest:
                        lowest = cost
                        stations[task] = station
                if lowest < inf:
                    loads[stations[task]] += times[task, workers[stations[task]]]
                else:
                    loads[-1] += cycle
    while not loads[-1] and relieve(stations, loads, workers, times, precedes):
        pass
    return stations, loads


@numba.njit
def relieve(stations, loads, workers, times, precedes):
    """Move a task of the busiest station, or exchange it for another, if both loads end lower."""
    busiest = loads.argmax()
    for task in np.flatnonzero(stations == busiest):
        first, last = window(task, stations, precedes, len(workers))
        rest = loads[busiest] - times[task, workers[busiest]]
        for other in range(len(stations)):
            station = stations[other]
            if station == busiest or not first <= station <= last:
                continue
            there = loads[station] + times[task, workers[station]]
            here = rest
            is_an_exchange = there >= loads[busiest]
            if is_an_exchange:
                there -= times[other, workers[station]]
                here += times[other, workers[busiest]]
            if max(here, there) > loads[busiest] - 1e-9:
                continue
            stations[task] = station
            if is_an_exchange:
                earliest, latest = window(other, stations, precedes, len(workers))
                if not earliest <= busiest <= latest:
                    stations[task] = busiest
                    continue
                stations[other] = busiest
            loads[busiest] = here
            loads[station] = there
            return True
    return False


@numba.njit
def window(task, stations, precedes, count):
    """Return the first and the last station that a task may have, if the others stay."""
    first = 0
    last = count - 1
    for other in range(len(stations)):
        first = max(first, stations[other] * precedes[other, task])
        last = min(last, stations[other] if precedes[task, other] else last)
    return first, last
