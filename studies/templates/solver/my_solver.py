"""An example solver for simple lines. Put your own method in its place."""

import random

from workbench import Line


def solve(
    line: Line, priority: str = "time", noise: float = 0.5, seed: int = 0, evaluations: int = 20
) -> dict[str, object]:
    """Build lines by a priority rule with random noise, and return the shortest.

    The study passes its parameters by name, and `seed`, `evaluations` and `seconds` if the
    function takes them. Draw all random numbers from `seed`, so that runs can be repeated.
    """
    draw = random.Random(seed)
    followers = [bits.bit_count() + 1 for bits in line.graph.descendants]
    values = line.task_times if priority == "time" else followers
    lines = [
        fill_stations(line, [value * draw.lognormvariate(0, noise) for value in values])
        for _ in range(evaluations)
    ]
    return {"stations": min(lines, key=len), "evaluations": evaluations}


def fill_stations(line: Line, priorities: list[float]) -> list[list[str]]:
    """Give each station the ready task of highest priority that fits, until none does."""
    graph, times = line.graph, line.ticks(line.task_times)
    waiting = [len(predecessors) for predecessors in graph.predecessors]
    ready = [task for task, count in enumerate(waiting) if count == 0]
    stations: list[list[str]] = []
    while ready:
        stations.append([])
        room = line.cycle_ticks
        while fitting := [task for task in ready if times[task] <= room]:
            task = max(fitting, key=priorities.__getitem__)
            stations[-1].append(graph.ids[task])
            room -= times[task]
            ready.remove(task)
            for successor in graph.successors[task]:
                waiting[successor] -= 1
                if waiting[successor] == 0:
                    ready.append(successor)
    return stations
