"""The three classroom rules. Each station takes the first ready task that fits, until none does."""

import numpy as np

from workbench.lines import SimpleLine
from workbench.solvers.arcs import TASK, highest_first
from workbench.solvers.search import NoParameters, Outcome, Search
from workbench.solvers.serial.line import SerialLine

RULES = ("rpw", "largest-candidate", "kilbridge-wester")


def solve(line: SimpleLine, _: NoParameters, search: Search) -> Outcome:
    """Build one line with the rule that `search.solver` names."""
    serial, search.evaluations = SerialLine(line, search), 1
    return Outcome(serial.balance(serial.by_priority(priority_list(serial, search.solver))))


def priority_list(serial: SerialLine, rule: str) -> np.ndarray:
    """Return the tasks, highest priority first; ties go to the earlier task."""
    times = serial.times[:, 0]
    if rule == "kilbridge-wester":
        columns = serial.graph.longest_paths([1] * len(times))
        return np.lexsort((-times, np.array(columns))).astype(TASK)
    return highest_first(serial.tails[:, 0] if rule == "rpw" else times)
