"""The classroom rules. Each station takes the first ready task that fits, until none does."""

from workbench.lines import Line
from workbench.problems.serial.arrays import SerialArrays
from workbench.search.budget import Outcome, Search
from workbench.search.priorities import RuleParameters, order_by_rule

Parameters = RuleParameters


def solve(line: Line, parameters: RuleParameters, search: Search) -> Outcome:
    """Build one balance with the rule that `search.solver` names."""
    serial = SerialArrays(line, search)
    search.evaluations = 1
    order = order_by_rule(line, search.solver, parameters.tie_break)
    return Outcome(serial.balance(serial.by_priority(order), order))
