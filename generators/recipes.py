"""One instance recipe a problem. Each fills a random graph and returns the JSON line format.

Random draws never depend on an option such as `cycle_time` being given, so a study that varies
one meets the same tasks at every level.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .graphs import random_graph

Data = dict[str, Any]


def simple(tasks: int, order_strength: float, seed: int, *, cycle_time: float = 60) -> Data:
    """Times uniform on 5..30."""
    random = np.random.default_rng(seed)
    graph = random_graph(tasks, order_strength, random)
    return _line("simple", graph, {"time": _uniform(random, 5, 30, tasks)}, cycle_time=cycle_time)


def stochastic(
    tasks: int, order_strength: float, seed: int, *, cycle_time: float = 60, cv: float = 0.1
) -> Data:
    """The simple line's times are the means, and each standard deviation is `cv` times its mean."""
    means = simple(tasks, order_strength, seed, cycle_time=cycle_time)
    return means | {"problem": "stochastic", "cv": cv}


def multi_manned(
    tasks: int,
    order_strength: float,
    seed: int,
    *,
    cycle_time: float | None = None,
    max_workers: int | None = None,
) -> Data:
    """Kazemi and Sedighi (2013). The station cost, half the squared cycle time, is our choice."""
    random = np.random.default_rng(seed)
    graph = random_graph(tasks, order_strength, random)
    columns = {"time": _uniform(random, 5, 30, tasks), "wage": _uniform(random, 5, 30, tasks)}
    drawn_cycle = int(random.choice([30, 45, 60]))
    drawn_crew = int(random.choice([3, 4, 5]))
    cycle = drawn_cycle if cycle_time is None else cycle_time
    crew = drawn_crew if max_workers is None else max_workers
    return _line(
        "multi-manned",
        graph,
        columns,
        cycle_time=cycle,
        max_workers=crew,
        station_cost=cycle * cycle / 2,
    )


def crowded(
    tasks: int, order_strength: float, seed: int, *, cycle_time: float = 45, max_workers: int = 4
) -> Data:
    """Times uniform on 5..30 for one worker; each further worker adds 0, 1 or 2."""
    random = np.random.default_rng(seed)
    graph = random_graph(tasks, order_strength, random)
    alone = _uniform(random, 5, 30, tasks)
    steps = random.integers(0, 3, (_count("max_workers", max_workers) - 1, tasks))
    times = np.vstack([alone, steps]).cumsum(axis=0).T.tolist()
    return _line("crowded", graph, {"times": times}, cycle_time=cycle_time, max_workers=max_workers)


def mixed_model(
    tasks: int,
    order_strength: float,
    seed: int,
    *,
    cycle_time: float = 100,
    models: int = 2,
    min_time: int = 5,
    max_time: int = 40,
) -> Data:
    """Each model has a task with probability 0.85; no task and no model is left empty.

    The defaults give the mean task time that Sivasankaran and Shahabudeen's Table 18 implies.
    """
    if _count("min_time", min_time, 10**9) > _count("max_time", max_time, 10**9):
        raise ValueError(f"min_time ({min_time}) exceeds max_time ({max_time})")
    random = np.random.default_rng(seed)
    graph = random_graph(tasks, order_strength, random)
    present = random.random((tasks, _count("models", models))) < 0.85
    for task in np.flatnonzero(~present.any(axis=1)):
        present[task, random.integers(models)] = True
    for model in np.flatnonzero(~present.any(axis=0)):
        present[random.integers(tasks), model] = True
    times = (random.integers(min_time, max_time + 1, present.shape) * present).tolist()
    names = [f"M{model + 1}" for model in range(models)]
    return _line("mixed-model", graph, {"times": times}, cycle_time=cycle_time, models=names)


def skilled(
    tasks: int,
    order_strength: float,
    seed: int,
    *,
    cycle_time: float = 350,
    workers: int | None = None,
    station_limit: int = 8,
) -> Data:
    """Times uniform on 30..120, of which a helper saves 15% to 35%.

    A worker knows each task with probability 0.4, and earns more for knowing more. Skills are
    added so that one hidden line can be staffed, which makes every instance feasible.
    """
    random = np.random.default_rng(seed)
    graph = random_graph(tasks, order_strength, random)
    times = _uniform(random, 30, 120, tasks)
    reductions = np.rint(times * random.uniform(0.15, 0.35, tasks)).astype(int).tolist()
    stations = _fill_in_order(times, cycle_time, _count("station_limit", station_limit))
    count = max(8, tasks // 2, stations[-1] + 1) if workers is None else workers
    if _count("workers", count) <= stations[-1]:
        raise ValueError(f"workers must be at least {stations[-1] + 1} to staff this line")
    knows = random.random((count, tasks)) < 0.4
    hidden_crews = np.array_split(random.permutation(count), stations[-1] + 1)
    for task, station in enumerate(stations):
        knows[random.choice(hidden_crews[station][:2]), task] = True
    salaries = 1000 * np.rint(20 + 30 * knows.mean(axis=1) + random.uniform(0, 8, count))
    staff = [
        {
            "id": f"W{worker + 1}",
            "salary": int(salaries[worker]),
            "skills": [str(task + 1) for task in np.flatnonzero(knows[worker])],
        }
        for worker in range(count)
    ]
    return _line(
        "skilled",
        graph,
        {"time": times, "reduction": reductions},
        cycle_time=cycle_time,
        station_cost=180_000,
        helper_salary=15_000,
        station_limit=station_limit,
        workers=staff,
    )


RECIPES: dict[str, Callable[..., Data]] = {
    "simple": simple,
    "multi-manned": multi_manned,
    "crowded": crowded,
    "skilled": skilled,
    "mixed-model": mixed_model,
    "stochastic": stochastic,
}


def _fill_in_order(times: list[int], cycle_time: float, limit: int) -> list[int]:
    stations = []
    station = 0
    load = 0
    held = 0
    for time in times:
        if held and (load + time > cycle_time or held == limit):
            station = station + 1
            load = 0
            held = 0
        load = load + time
        held = held + 1
        stations.append(station)
    return stations


def _count(name: str, value: object, most: int = 1000) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most:
        raise ValueError(f"{name} must be a whole number from 1 to {most}, not {value!r}")
    return value


def _uniform(random: np.random.Generator, low: int, high: int, size: int) -> list[int]:
    return random.integers(low, high + 1, size).tolist()


def _line(problem: str, graph: list[list[int]], columns: dict[str, Any], **fields: Any) -> Data:
    tasks = [
        {
            "id": str(task + 1),
            **{name: values[task] for name, values in columns.items()},
            "predecessors": [str(other + 1) for other in predecessors],
        }
        for task, predecessors in enumerate(graph)
    ]
    return {"format": 1, "problem": problem, **fields, "tasks": tasks}
