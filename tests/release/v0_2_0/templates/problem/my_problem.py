"""An example problem: a simple line with sequence-dependent setups. Put your own in its place.

A forward setup lies between two tasks on one workpiece. A backward setup lies between a station's
last task and its first task on the next workpiece (Scholl, Boysen and Fliedner, 2013).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil

import numba
import numpy as np

import workbench as wb


@dataclass(frozen=True, kw_only=True, repr=False)
class SetupLine(wb.Line):
    """Setups are rows of (from task, to task, time); a pair that is not listed has none."""

    line_fields = ("cycle_time", "forward", "backward")
    layout = wb.Layout(
        alb_sections={"setup times forward": "forward", "setup times backward": "backward"}
    )

    times: tuple[int, ...]
    forward: tuple[tuple[str, str, int], ...] = ()
    backward: tuple[tuple[str, str, int], ...] = ()

    @cached_property
    def setups(self) -> np.ndarray:
        """The forward and the backward times, as two tables by task position."""
        tables = np.zeros((2, len(self.graph), len(self.graph)))
        for table, rows in zip(tables, (self.forward, self.backward), strict=True):
            for first, second, time in rows:
                table[self.graph.index[str(first)], self.graph.index[str(second)]] = time
        return tables

    def validate(self) -> None:
        super().validate()
        for row in (*self.forward, *self.backward):
            if len(row) != 3 or not {str(row[0]), str(row[1])} <= set(self.graph.ids):
                raise wb.InputError(f"a setup needs two of the line's tasks and a time, not {row}")

    def rules(self, balance: wb.Balance) -> Iterator[str]:
        """Yield what is wrong. This judges `decode`, so it shares no code with it."""
        yield from wb.rules.crew_limit(self, balance)
        yield from wb.rules.timing(self, balance)
        index = self.graph.index
        for station, items in balance.by_station().items():
            ends = {item.task: item.start + self.times[index[item.task]] for item in items}
            for before, after in pairwise(items):
                setup = self.setups[0, index[before.task], index[after.task]]
                if ends[before.task] + setup > after.start + 1e-9:
                    yield f"no time to set up between tasks {before.task} and {after.task}"
            setup = self.setups[1, index[items[-1].task], index[items[0].task]]
            if ends[items[-1].task] + setup > self.cycle + items[0].start + 1e-9:
                yield f"station {station} has no time to set up for the next workpiece"

    def score(self, balance: wb.Balance) -> int:
        return balance.stations

    def bounds(self) -> dict[str, int]:
        return {"total time": ceil(self.total_time / self.cycle - 1e-9)}

    def decode(self, order: np.ndarray) -> list[wb.Assignment]:
        stations, starts = fill(order, *self.arrays)
        rows = zip(self.graph.ids, stations, starts, strict=True)
        return [wb.Assignment(task, station, start=start) for task, station, start in rows]

    def arrange(self, stations: list[list[int]]) -> wb.Balance:
        """Optional: the starts of a balance that lists only each station's tasks."""
        items = []
        for station, tasks in enumerate(stations, 1):
            steps = [self.times[a] + self.setups[0, a, b] for a, b in pairwise(tasks)]
            for task, start in zip(tasks, accumulate(steps, initial=0), strict=False):
                items.append(wb.Assignment(self.graph.ids[task], station, start=start))
        return wb.Balance(tuple(items))

    def order_score(self, order: np.ndarray) -> int:
        """Optional: the searches run many times faster if they need not build each balance."""
        return fill(order, *self.arrays)[0].max()

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        precedes = np.zeros((len(self.graph), len(self.graph)), np.int64)
        for first, second in self.graph.arcs:
            precedes[first, second] = 1
        return np.array(self.times, float), precedes, self.setups, float(self.cycle)

    @classmethod
    def recipe(
        cls, tasks: int, order_strength: float, seed: int, *, longest_setup: int = 4
    ) -> dict:
        """Add random setups to a simple line. A study can vary the keyword-only options."""
        line = super().recipe(tasks, order_strength, seed)
        random = np.random.default_rng(seed)
        ids = [task["id"] for task in line["tasks"]]
        for field in ("forward", "backward"):
            times = random.integers(0, longest_setup + 1, (tasks, tasks)).tolist()
            line[field] = [(ids[a], ids[b], times[a][b]) for a, b in np.argwhere(1 - np.eye(tasks))]
        return line


@numba.njit
def fill(
    order: np.ndarray, times: np.ndarray, precedes: np.ndarray, setups: np.ndarray, cycle: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give each station the most urgent task that fits, until none does."""
    stations = np.zeros(len(order), np.int64)
    starts = np.zeros(len(order))
    waiting = precedes.sum(axis=0)
    station = 1
    first = last = -1
    while stations.min() == 0:
        for task in order:
            start = 0.0 if last < 0 else starts[last] + times[last] + setups[0, last, task]
            back = setups[1, task, task if first < 0 else first]
            fits = last < 0 or start + times[task] + back <= cycle + 1e-9
            if not stations[task] and not waiting[task] and fits:
                stations[task] = station
                starts[task] = start
                waiting -= precedes[task]
                first = task if first < 0 else first
                last = task
                break
        else:
            station += 1
            first = last = -1
    return stations, starts
