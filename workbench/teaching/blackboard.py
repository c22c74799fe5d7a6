"""A priority rule, one step a row."""

import pandas as pd

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line, SimpleLine
from workbench.lines.quantities import from_millionths, millionths
from workbench.markup import show
from workbench.solvers.search import Search
from workbench.solvers.serial.line import SerialLine
from workbench.solvers.simple.rules import RULES, priority_list


def trace_rule(line: Line, rule: str = "rpw") -> pd.DataFrame:
    """Return each step's candidates with their priority, the choice, and the time left.

    The priority shown is the positional weight, the task time, or for Kilbridge-Wester the column.
    """
    refuse_unknown("rule", [rule], RULES)
    if not isinstance(line, SimpleLine):
        raise InputError(f"only a simple line can be traced, not a {line.problem} one")
    graph, cycle, serial = line.graph, millionths(line.cycle), SerialLine(line, Search(rule))
    weights = [from_millionths(ticks * line.tick) for ticks in serial.tails[:, 0].tolist()]
    depths = graph.longest_paths([1] * len(graph))
    shown = weights if rule == "rpw" else depths if rule == "kilbridge-wester" else line.times
    unplaced, station, left, steps = priority_list(serial, rule).tolist(), 1, cycle, []

    def names(tasks: list[int]) -> str:
        return ", ".join(f"{graph.ids[task]} ({show(shown[task])})" for task in tasks)

    while unplaced:
        ready = [task for task in unplaced if not set(graph.predecessors[task]) & set(unplaced)]
        fitting = [task for task in ready if millionths(line.times[task]) <= left]
        too_long = names([task for task in ready if task not in fitting])
        if not fitting:
            steps.append((station, "", too_long, "next station", "", from_millionths(left)))
            station, left = station + 1, cycle
            continue
        unplaced.remove(task := fitting[0])
        left -= millionths(line.times[task])
        time = show(line.times[task])
        steps.append(
            (station, names(fitting), too_long, graph.ids[task], time, from_millionths(left))
        )
    columns = [
        "station",
        "candidates (priority)",
        "ready but too long",
        "choice",
        "time",
        "time left",
    ]
    return pd.DataFrame(steps, columns=columns, index=pd.RangeIndex(1, len(steps) + 1, name="step"))
