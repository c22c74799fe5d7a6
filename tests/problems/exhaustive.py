"""Optima of tiny lines by brute force, in exact fractions. Shares nothing with the product."""

import random
from fractions import Fraction
from functools import cache
from itertools import chain, combinations, product
from math import inf, sqrt
from statistics import NormalDist

KINDS = ("simple", "type-2", "mixed-model", "multi-manned", "time", "crowded", "skilled")
KINDS += ("u-line", "u-type-2")


def tiny_line(kind, seed):
    """Draw a line with zero times, decimals, and tasks listed against their order."""
    draw = random.Random(f"{kind} {seed}")
    count = (
        draw.randint(1, 3)
        if seed % 7 == 0
        else 8
        if kind in KINDS[:3]
        else 7
        if "u-" in kind
        else 5
    )
    unit = draw.choice([1, 1, 0.1, 2.5])

    def time(low=0):
        return round(draw.choice([low, 1, 2, 3, 4, 5, 6, 7]) * unit, 6)

    density = draw.choice([0.1, 0.3, 0.6])
    tasks = [
        {"id": f"t{k}", "predecessors": [f"t{j}" for j in range(k) if draw.random() < density]}
        for k in range(count)
    ]
    line = {"problem": kind, "cycle_time": round(draw.choice([7, 8, 9.5, 11, 14]) * unit, 6)}
    for task in tasks:
        if kind == "mixed-model":
            task["times"] = [time(task is tasks[0]) for _ in range(2 + seed % 2)]
        elif kind == "crowded":
            alone = time()
            task["times"] = sorted(
                round(alone + unit * k * draw.choice([0, 1, 2]), 6) for k in range(3)
            )
        else:
            task["time"] = time()
        if kind in ("multi-manned", "time"):
            task["wage"] = draw.choice([0, 1, 2.5, 4, 9])
        if kind == "skilled":
            task["reduction"] = min(task["time"], time())
    if "type-2" in kind:
        line = {"problem": "u-line" if "u-" in kind else "simple", "stations": draw.randint(1, 4)}
    if kind in ("multi-manned", "time"):
        line |= {"problem": "multi-manned", "objective": "time" if kind == "time" else "cost"}
        line |= {"max_workers": draw.randint(1, 3), "station_cost": draw.choice([0, 5, 60.5])}
        line["worker_cost"] = draw.choice([0, 7])
    if kind == "skilled":
        line |= {"station_cost": 30, "helper_salary": draw.choice([0, 4, 20])}
        line["station_limit"] = draw.choice([1, 3, 4, 9])
        line["workers"] = [
            {
                "id": f"w{k}",
                "salary": draw.randint(5, 15),
                "skills": [t["id"] for t in tasks if draw.random() < 0.6],
            }
            for k in range(4)
        ]
    draw.shuffle(tasks)
    return {**line, "tasks": tasks}


NUMBERS = ("sixtieths", "rescaled", "ragged", "large", "edge", "zeros")


def awkward_line(kind, numbers, seed):
    """Draw a tiny line, and rewrite its times and money in a way that strains exact solvers."""
    line = tiny_line(kind, seed)
    draw = random.Random(f"{kind} {numbers} {seed}")
    factor = draw.choice([1 / 7, 3.141593, 1234.5678, 86400, 0.001 / 3])
    times = {
        "sixtieths": lambda value: value * 10 / 60 * (1 + 99 * (seed % 2)),
        "rescaled": lambda value: value * factor,
        "ragged": lambda value: value * draw.uniform(900, 1000),
        "large": lambda value: max(0, round(value * 10**7) - draw.randint(0, 2)),
        # The largest whole numbers that the MIP solver gets as they are.
        "edge": lambda value: max(0, round(value * 2800) - draw.randint(0, 2)),
        "zeros": lambda value: value * draw.choice([0, 0, 1]),
    }[numbers]
    money = {
        "sixtieths": lambda value: value / 60,
        "rescaled": lambda value: value * factor,
        "ragged": lambda value: value * draw.uniform(1, 1000),
        "large": lambda value: draw.choice([value + 0.122468, 10**6 + value, 10**9 - value]),
        "edge": lambda value: value,
        "zeros": lambda value: value * draw.choice([0, 1]),
    }[numbers]

    def rewrite(record, change, *keys):
        for key in keys:
            if key in record:
                record[key] = round(change(record[key]), 6)

    if numbers != "zeros":
        rewrite(line, times, "cycle_time")
    cycle = line.get("cycle_time", inf)
    for task in line["tasks"]:
        rewrite(task, lambda value: min(times(value), cycle), "time", "reduction")
        if "reduction" in task:
            task["reduction"] = min(task["reduction"], task["time"])
        if kind == "crowded":
            task["times"] = sorted(round(times(time), 6) for time in task["times"])
            task["times"][0] = min(task["times"][0], cycle)
        elif kind == "mixed-model" and not (numbers == "zeros" and task["id"] == "t0"):
            task["times"] = [round(min(times(time), cycle), 6) for time in task["times"]]
        rewrite(task, money, "wage")
    rewrite(line, money, "station_cost", "worker_cost", "helper_salary")
    for worker in line.get("workers", []):
        rewrite(worker, money, "salary")
    return line


def exact(number):
    return Fraction(str(number))


def subsets(items):
    items = sorted(items)
    return chain.from_iterable(combinations(items, k) for k in range(len(items) + 1))


def stochastic_line(seed):
    """Some tasks have no variance, some more than their time, and some take the line's `cv`."""
    line = tiny_line("type-2" if seed % 3 == 2 else "simple", seed)
    draw = random.Random(f"stochastic {seed}")
    longest = max(task["time"] for task in line["tasks"])
    for task in line["tasks"]:
        task["sd"] = draw.choice([None, None, 0, round(draw.uniform(0, 0.2 * longest), 3)])
    confidence = draw.choice([0.5, 0.9, 0.95, 0.999])
    return line | {"problem": "stochastic", "cv": 0.125, "confidence": confidence}


def time_needed(line, load):
    """A station's mean time, and on a stochastic line its margin."""
    columns = zip(*(task.get("times") or [task["time"]] for task in load), strict=True)
    mean = max(sum(map(exact, column)) for column in columns)
    if line["problem"] != "stochastic":
        return mean
    deviations = [line["cv"] * task["time"] if task["sd"] is None else task["sd"] for task in load]
    z = NormalDist().inv_cdf(line["confidence"])
    return mean + Fraction(z * sqrt(sum(sd**2 for sd in deviations)))


def optimum(line):
    """Return the best objective, or inf. For the time objective: 100 × workers + stations."""
    tasks = {task["id"]: task for task in line["tasks"]}
    options = cache(lambda load: list(_station_options(line, [tasks[name] for name in load])))

    def can_come_next(load, left):
        """On a U-line, any part of the load may be done last of all that is left."""
        for last in map(set, subsets(load) if line["problem"] == "u-line" else [()]):
            first = set(load) - last
            is_late = any(set(tasks[name]["predecessors"]) & (left - first) for name in first)
            is_early = any(set(tasks[name]["predecessors"]) & last for name in left - last)
            if not is_late and not is_early:
                return True
        return False

    @cache
    def best(left, busy, stations):
        if not left or stations == 0:
            return inf if left else 0
        values = [inf]
        for load in filter(None, subsets(left)):
            rest = left - set(load)
            if not can_come_next(load, left):
                continue
            for value, crew in options(load):
                if not busy & crew:
                    later = best(rest, busy | crew, stations and stations - 1)
                    values.append(max(value, later) if stations else value + later)
        return min(values)

    return best(frozenset(tasks), frozenset(), line.get("stations"))


def cost_front(line, counted):
    """Return the multi-manned line's Pareto front of `counted` (stations or workers) and cost."""
    tasks = {task["id"]: task for task in line["tasks"]}

    @cache
    def points(left):
        found = set() if left else {(0, 0)}
        for load in filter(None, subsets(left)):
            rest = left - set(load)
            if not any(rest & set(tasks[name]["predecessors"]) for name in load):
                for cost, crew in set(_crew_costs(line, [tasks[name] for name in load])):
                    count = crew if counted == "workers" else 1
                    found |= {(count + a, cost + b) for a, b in points(rest)}
        return nondominated(found)

    return points(frozenset(tasks))


def cycle_time_front(line):
    """Return the Pareto front of stations and cycle time, where each station has one worker."""
    counts = range(1, len(line["tasks"]) + 1)
    return nondominated((count, optimum(line | {"stations": count})) for count in counts)


def nondominated(points):
    kept = []
    for point in sorted(points):
        if not kept or point[1] < kept[-1][1]:
            kept.append(point)
    return kept


def _station_options(line, load):
    """Yield the ways to run one station: its cost, and the named workers that it takes."""
    nobody = frozenset()
    if "stations" in line:
        yield time_needed(line, load), nobody
    elif line["problem"] == "stochastic":
        if time_needed(line, load) <= exact(line["cycle_time"]):
            yield 1, nobody
    elif line["problem"] in ("simple", "u-line", "mixed-model"):
        columns = zip(*(task.get("times") or [task["time"]] for task in load), strict=True)
        if all(sum(map(exact, column)) <= exact(line["cycle_time"]) for column in columns):
            yield 1, nobody
    elif line["problem"] == "skilled":
        yield from _staffings(line, load)
    else:
        yield min((cost for cost, _ in _crew_costs(line, load)), default=inf), nobody


def _staffings(line, load):
    fitting = [
        sum(helped)
        for helped in product([0, 1], repeat=len(load))
        if len(load) + sum(helped) <= line["station_limit"]
        and sum(
            exact(t["time"]) - h * exact(t["reduction"]) for t, h in zip(load, helped, strict=True)
        )
        <= exact(line["cycle_time"])
    ]
    for crew in subsets(range(len(line["workers"]))) if fitting else ():
        workers = [line["workers"][k] for k in crew]
        if all(any(task["id"] in worker["skills"] for worker in workers) for task in load):
            salaries = sum(exact(worker["salary"]) for worker in workers)
            yield (
                exact(line["station_cost"])
                + salaries
                + min(fitting) * exact(line["helper_salary"]),
                frozenset(crew),
            )


def _crew_costs(line, load):
    cycle = exact(line["cycle_time"])
    for station_workers in product(range(line.get("max_workers", 3)), repeat=len(load)):
        crew = len(set(station_workers))
        if list(dict.fromkeys(station_workers)) != list(range(crew)):
            continue
        times = [
            exact(task["times"][crew - 1] if "times" in task else task["time"]) for task in load
        ]
        if not _can_schedule(load, station_workers, times, cycle, {}, (0,) * crew):
            continue
        if line["problem"] == "crowded":
            yield 1, crew
        elif line["objective"] == "time":
            yield 100 * crew + 1, crew
        else:
            pairs = list(zip(load, station_workers, strict=True))
            wages = sum(
                max(exact(t["wage"]) for t, station_worker in pairs if station_worker == k)
                for k in range(crew)
            )
            fixed = crew * exact(line["worker_cost"]) + exact(line["station_cost"])
            yield cycle * wages + fixed, crew


def _can_schedule(load, station_workers, times, cycle, ends, free):
    unplaced = {task["id"] for task in load} - set(ends)
    for task, station_worker, time in zip(load, station_workers, times, strict=True):
        if task["id"] in unplaced and not unplaced.intersection(task["predecessors"]):
            end = (
                max([free[station_worker], *(ends.get(name, 0) for name in task["predecessors"])])
                + time
            )
            later = (*free[:station_worker], end, *free[station_worker + 1 :])
            if end <= cycle and _can_schedule(
                load, station_workers, times, cycle, {**ends, task["id"]: end}, later
            ):
                return True
    return not unplaced
