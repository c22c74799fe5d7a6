"""Drawing the problems."""

from collections.abc import Iterator
from itertools import count
from string import ascii_uppercase
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat

from workbench.errors import InputError, refuse_unknown
from workbench.files import generate, read
from workbench.files.sheets.units import SECONDS
from workbench.lines import Graph, Line
from workbench.search.priorities import RULES, TieBreak
from workbench.search.result import Result
from workbench.search.solving import solve
from workbench.settings import Probability, Settings

_TRIES_A_PROBLEM = 400
#: A station gets between so many tasks on average: enough for a choice, and few enough to trace.
_TASKS_A_STATION = (1.7, 4)


class Wishes(Settings):
    count: Annotated[int, Field(ge=1, le=1000)] = 30
    seed: NonNegativeInt = 1
    tasks: Annotated[int, Field(ge=4, le=26)] = 10
    order_strength: Probability = 0.55
    #: The task times to draw from.
    times: Annotated[tuple[PositiveFloat, ...], Field(min_length=1)] = tuple(range(10, 61, 5))
    unit: Literal["s", "min"] = "s"
    hours: Annotated[PositiveFloat, Field(le=24)] = 8
    rule: str = "rpw"
    tie_break: TieBreak = "first"
    rule_misses: bool = False

    @property
    def available(self) -> int:
        """A day's working time, in the tasks' unit."""
        return round(self.hours * 3600 / SECONDS[self.unit])


class Problem(NamedTuple):
    line: Line
    demand: int
    by_rule: Result
    optimum: Result


def draw_problems(wishes: Wishes) -> list[Problem]:
    """Return problems that all differ. A larger count begins with those of a smaller one."""
    refuse_unknown("rule", [wishes.rule], RULES)
    problems: list[Problem] = []
    seen = set()
    tries = 0
    for line in _lines(wishes):
        tries += 1
        if tries > _TRIES_A_PROBLEM * (len(problems) + 5):
            wanted = (
                "on which the rule misses the optimum"
                if wishes.rule_misses
                else "with a whole demand"
            )
            raise InputError(
                f"only {len(problems)} connected problems {wanted} were found; allow more tasks, "
                "more different times, or another order strength or unit"
            )
        if line is None or (line.graph.arcs, line.task_times) in seen:
            continue
        by_rule = solve(line, wishes.rule, tie_break=wishes.tie_break)
        if wishes.rule_misses and by_rule.status == "optimal":
            continue
        optimum = solve(line, level=False)
        if optimum.status == "optimal" and not (
            wishes.rule_misses and optimum.stations == by_rule.stations
        ):
            seen.add((line.graph.arcs, line.task_times))
            problems.append(Problem(line, round(wishes.available / line.cycle), by_rule, optimum))
        if len(problems) == wishes.count:
            break
    return problems


def _lines(wishes: Wishes) -> Iterator[Line | None]:
    """Yield a line for each try, or None if its graph or its times do not suit."""
    parts = 10 if any(time % 1 for time in wishes.times) else 1
    whole = wishes.available * parts
    divisors = [time / parts for time in range(1, whole + 1) if whole % time == 0]
    for attempt in count():
        random = np.random.default_rng([wishes.seed, attempt])
        seed = int(random.integers(2**31))
        graph = generate("simple", wishes.tasks, wishes.order_strength, seed).graph
        times = random.choice(wishes.times, wishes.tasks).tolist()
        shortest, longest = (tasks * sum(times) / len(times) for tasks in _TASKS_A_STATION)
        # The demand is a whole number, and the takt time has no more decimals than the tasks'.
        cycles = [
            time
            for time in divisors
            if max(shortest, *times) <= time <= min(longest, sum(times) / 2)
        ]
        if not cycles or not _is_connected(graph):
            yield None
            continue
        tasks = [
            {
                "id": name,
                "time": time,
                "predecessors": [ascii_uppercase[other] for other in sorted(before)],
            }
            for name, time, before in zip(ascii_uppercase, times, graph.predecessors, strict=False)
        ]
        yield read({"tasks": tasks, "cycle_time": float(random.choice(cycles))})


def _is_connected(graph: Graph) -> bool:
    reached = {0}
    pending = [0]
    while pending:
        task = pending.pop()
        neighbours = {*graph.predecessors[task], *graph.successors[task]} - reached
        reached |= neighbours
        pending += neighbours
    return len(reached) == len(graph)
