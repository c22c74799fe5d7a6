"""A priority rule, one step a row."""

import pandas as pd

from workbench.errors import InputError, refuse_unknown
from workbench.lines import Line
from workbench.lines.quantities import from_millionths, millionths
from workbench.markup import show
from workbench.problems.simple.line import SimpleLine
from workbench.search.priorities import RULES, RuleParameters, order_by_rule, rule_values

_COLUMNS = ("station", "candidates (priority)", "ready but too long", "choice", "time", "time left")
_IN_TICKS = ("rpw", "largest-candidate", "shortest-time")


def trace_rule(line: Line, rule: str = "rpw", tie_break: str = "first") -> pd.DataFrame:
    """Return each step's candidates with their priority, the choice, and the time left.

    The priority shown is the positional weight, the task time, the number of following tasks, or
    for Kilbridge-Wester the column.
    """
    refuse_unknown("rule", [rule], RULES)
    if not isinstance(line, SimpleLine):
        raise InputError(f"only a simple line can be traced, not a {line.problem} one")
    graph = line.graph
    cycle = millionths(line.cycle)
    shown = rule_values(line, rule).tolist()
    if rule in _IN_TICKS:
        shown = [from_millionths(ticks * line.tick) for ticks in shown]
    parameters = RuleParameters.parse({"tie_break": tie_break}, "option")
    unplaced = order_by_rule(line, rule, parameters.tie_break).tolist()
    station = 1
    left = cycle
    steps = []

    def names(tasks: list[int]) -> str:
        return ", ".join(f"{graph.ids[task]} ({show(shown[task])})" for task in tasks)

    while unplaced:
        ready = [task for task in unplaced if not set(graph.predecessors[task]) & set(unplaced)]
        fitting = [task for task in ready if millionths(line.times[task]) <= left]
        too_long = names([task for task in ready if task not in fitting])
        if not fitting:
            steps.append((station, "", too_long, "next station", "", from_millionths(left)))
            station = station + 1
            left = cycle
            continue
        unplaced.remove(task := fitting[0])
        left -= millionths(line.times[task])
        time = show(line.times[task])
        steps.append(
            (station, names(fitting), too_long, graph.ids[task], time, from_millionths(left))
        )
    return pd.DataFrame(
        steps, columns=_COLUMNS, index=pd.RangeIndex(1, len(steps) + 1, name="step")
    )
