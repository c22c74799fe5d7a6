"""The textbook lower bounds, and those of the papers. The exact solvers prove stronger ones."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from workbench.lines.line import Line
from workbench.lines.problems import (
    CrowdedLine,
    MultiMannedLine,
    SimpleLine,
    SkilledLine,
    times_by_model,
)
from workbench.lines.quantities import MILLION, Number, ceiling, exact, millionths


@lru_cache(maxsize=32)  # A study solves the same few lines thousands of times.
def lower_bound(line: Line) -> Fraction:
    """Return a score that no balance of the line can beat."""
    return max(_bounds(line).values())


def bound_details(line: Line) -> dict[str, Number]:
    """Return each lower bound on the objective, by name."""
    return {name: line.objective_of(score) for name, score in _bounds(line).items()}


def packing_bounds(times: Sequence[int], cycle: int) -> dict[str, int]:
    """Bound the stations by total time, by tasks over half a cycle, and by tasks over a third."""
    halves = sum(2 if 2 * time > cycle else 2 * time == cycle for time in times)
    sixths = sum(_sixths(3 * time, cycle) for time in times)
    return {
        "total time": max(1, ceiling(sum(times), cycle)),
        "halves": ceiling(halves, 2),
        "thirds": ceiling(sixths, 6),
    }


def _sixths(thrice: int, cycle: int) -> int:
    if thrice >= 2 * cycle:
        return 6 if thrice > 2 * cycle else 4
    return 3 if thrice > cycle else 2 * (thrice == cycle)


def _bounds(line: Line) -> dict[str, Fraction]:
    if isinstance(line, MultiMannedLine):
        return {"critical path and cheapest workers": _kazemi_sedighi(line)}
    if isinstance(line, SkilledLine):
        return {"stations, cheapest workers and helpers": _skilled(line)}
    if isinstance(line, CrowdedLine):
        return {"critical path": Fraction(_critical_path_stations(line))}
    if isinstance(line, SimpleLine) and line.stations:
        return _shortest_cycle(line, line.stations)
    rows = times_by_model(line)
    by_model = [packing_bounds(line.ticks(t), line.cycle_ticks) for t in zip(*rows, strict=True)]
    return {name: Fraction(max(bounds[name] for bounds in by_model)) for name in by_model[0]}


def _critical_path_stations(line: Line) -> int:
    path = max(line.graph.longest_paths(list(map(millionths, line.task_times))))
    return max(1, ceiling(path, millionths(line.cycle)))


def _kazemi_sedighi(line: MultiMannedLine) -> Fraction:
    stations = _critical_path_stations(line)
    workers = max(1, ceiling(sum(map(millionths, line.times)), millionths(line.cycle)))
    if line.objective == "time":
        return workers + Fraction(stations, len(line.graph) + 1)
    wages = exact(line.cycle) * sum(map(exact, sorted(line.wages)[:workers]))
    return wages + stations * exact(line.station_cost) + workers * exact(line.worker_cost)


def _shortest_cycle(line: SimpleLine, stations: int) -> dict[str, Fraction]:
    times = sorted(line.ticks(line.times), reverse=True)
    # Of the k × stations + 1 longest tasks, some station gets k + 1.
    shared = max(
        sum(times[k * stations - k : k * stations + 1])
        for k in range((len(times) - 1) // stations + 1)
    )
    ticks = {"total time": ceiling(sum(times), stations), "longest tasks": shared}
    return {name: Fraction(count * line.tick, MILLION) for name, count in ticks.items()}


def _skilled(line: SkilledLine) -> Fraction:
    """Try every number of helpers, each on the task where one saves the most."""
    work, tasks = sum(line.ticks(line.times)), len(line.graph)
    savings = sorted(line.ticks(line.reductions), reverse=True)
    salaries = sorted(millionths(worker.salary) for worker in line.workers)
    station_cost, helper_salary = millionths(line.station_cost), millionths(line.helper_salary)
    costs = []
    for helpers, saved in enumerate([0, *savings]):
        work -= saved
        stations = max(ceiling(work, line.cycle_ticks), ceiling(tasks + helpers, line.places))
        costs.append(stations * station_cost + sum(salaries[:stations]) + helpers * helper_salary)
    return Fraction(min(costs), MILLION)
