"""Many cycles of a balance at once, each with its own draw of the task times."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from workbench.errors import InputError, listing
from workbench.lines import Balance, Line, durations
from workbench.lines.quantities import MILLION, millionths
from workbench.problems import PROBLEMS

Distribution = Literal["normal", "lognormal", "gamma"]
#: So many numbers are drawn at once, which fits the processor's cache better than all would.
_DRAWS_AT_ONCE = 1_000_000


class Cycles(NamedTuple):
    """What happened in some cycles of one model."""

    total: int
    #: The cycles in which no station overran, and for each station, those in which it did.
    on_time: int
    overruns: np.ndarray
    #: The work that was not done by the end of its cycle, summed over the cycles.
    unfinished_work: float


def task_deviations(line: Line, cv: float | None) -> list[float]:
    """Return each task's `sd`, or else the coefficient of variation times its time."""
    if PROBLEMS.get(line.problem) not in type(line).__mro__:
        raise InputError(
            f"only balances of the built-in problems can be simulated, as we cannot know who "
            f"waits for whom on a {line.problem} line"
        )
    cv = getattr(line, "cv", None) if cv is None else cv
    given = line._sd or (None,) * len(line.graph)
    lacking = [task for task, sd in zip(line.graph.ids, given, strict=True) if sd is None]
    if lacking and cv is None:
        raise InputError(
            f"task {listing(lacking)} has no standard deviation; give each task an sd, or give a "
            "coefficient of variation cv, such as 0.1"
        )
    pairs = zip(given, line.task_times, strict=True)
    return [(cv or 0) * time if sd is None else sd for sd, time in pairs]


def run_cycles(
    line: Line,
    balance: Balance,
    cv: float | None,
    count: int,
    seed: int,
    distribution: Distribution = "normal",
) -> dict[str, Cycles]:
    """Simulate each model; "" is a line's only one. All balances of a line meet the same draws."""
    cycle = millionths(line.cycle_time) if line.cycle_time else line._least_cycle(balance)
    deviations = MILLION * np.array(task_deviations(line, cv), float)
    usual = np.array([millionths(time) for time in line.task_times], float)
    steps = list(_steps(line, balance))
    at_once = max(100, _DRAWS_AT_ONCE // len(usual))
    found = {}
    for stream, (model, means) in enumerate(_mean_times(line, balance).items()):
        # A crew, a helper or a model changes a task's time, and its deviation in proportion.
        spreads = deviations * np.divide(means, usual, out=np.ones(len(usual)), where=usual > 0)
        parts = []
        for first in range(0, count, at_once):
            key = seed, stream, first
            times = _drawn(distribution, means, spreads, min(at_once, count - first), key)
            parts.append(_work_through(steps, times, cycle, balance.stations))
        found[model] = pooled(parts)
    return found


def pooled(parts: list[Cycles]) -> Cycles:
    return Cycles._make(map(sum, zip(*parts, strict=True)))


def reliability(line: Line, balance: Balance, cv: float | None, count: int, seed: int) -> float:
    """Return the share of cycles in which no station overruns, with normal task times."""
    whole = pooled(list(run_cycles(line, balance, cv, count, seed).values()))
    return whole.on_time / whole.total


def _mean_times(line: Line, balance: Balance) -> dict[str, np.ndarray]:
    if models := getattr(line, "models", None):
        rows = [list(map(millionths, row)) for row in vars(line)["times"]]
        return dict(zip(models, np.array(rows, float).T, strict=True))
    means = np.zeros(len(line.graph))
    means[[line.graph.index[item.task] for item in balance.assignments]] = durations(line, balance)
    return {"": means}


def _steps(line: Line, balance: Balance) -> Iterator[tuple[int, int, list[int]]]:
    """Yield each task with its station and the tasks that it waits for, after those tasks."""
    graph = line.graph
    items = {graph.index[item.task]: item for item in balance.assignments}
    lengths = dict(zip(items, durations(line, balance), strict=True))
    turns = [(items[task].start, lengths[task]) for task in range(len(graph))]
    workers = {item[1:3] for item in items.values()}
    side_by_side = not line.works_in_turn and len(workers) > balance.stations
    latest: dict[tuple[int, object], int] = {}
    for task in graph.order_by(turns) if side_by_side else items:
        station = items[task].station
        doer = station, items[task].worker if side_by_side else None
        awaited = [latest[doer]] if doer in latest else []
        if side_by_side:
            awaited += [k for k in graph.predecessors[task] if items[k].station == station]
        latest[doer] = task
        yield task, station - 1, awaited


def _drawn(
    distribution: Distribution,
    means: np.ndarray,
    spreads: np.ndarray,
    count: int,
    key: tuple[int, ...],
) -> np.ndarray:
    """Return a row of times for each task."""
    means = means[:, None]
    spreads = spreads[:, None]
    if distribution == "normal":
        times = _standard_normal(len(means), count, key) * spreads
        times += means
        return np.maximum(times, 0, out=times)
    varies = (means > 0) & (spreads > 0)
    squared_cv = np.divide(spreads, means, out=np.ones_like(means), where=varies) ** 2
    if distribution == "gamma":
        random = np.random.default_rng(key)
        factors = squared_cv * random.standard_gamma(1 / squared_cv, (len(means), count))
    else:
        variance = np.log1p(squared_cv)
        factors = np.exp(
            np.sqrt(variance) * _standard_normal(len(means), count, key) - variance / 2
        )
    return means * np.where(varies, factors, 1)


@lru_cache(maxsize=8)
def _standard_normal(tasks: int, count: int, key: tuple[int, ...]) -> np.ndarray:
    """A search or a study asks for the same draws again with each balance."""
    return np.random.default_rng(key).standard_normal((tasks, count))


def _work_through(
    steps: list[tuple[int, int, list[int]]], times: np.ndarray, cycle: int, stations: int
) -> Cycles:
    """Each task starts as soon as it can. `times` are turned into the times of finishing."""
    count = times.shape[1]
    is_late = np.zeros((stations, count), bool)
    unfinished = 0.0
    for task, station, awaited in steps:
        start: np.ndarray | float = times[awaited[0]] if awaited else 0.0
        for other in awaited[1:]:
            start = np.maximum(start, times[other])
        ends = start + times[task]
        if ends.max() > cycle:
            is_late[station] |= ends > cycle
            unfinished += np.minimum(np.maximum(ends - cycle, 0), times[task]).sum()
        times[task] = ends
    on_time = count - int(is_late.any(axis=0).sum())
    return Cycles(count, on_time, is_late.sum(axis=1), float(unfinished) / MILLION)
