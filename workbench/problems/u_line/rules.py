"""The priority rules on a U-line. A task counts by whichever end of the line favours it."""

from workbench.lines import Line
from workbench.problems.u_line.arrays import UArrays
from workbench.search.budget import Outcome, Search
from workbench.search.priorities import RuleParameters, order_by_rule

Parameters = RuleParameters


def solve(line: Line, parameters: RuleParameters, search: Search) -> Outcome:
    """Build one balance with the rule that `search.solver` names."""
    arrays = UArrays(line, search)
    search.evaluations = 1
    order = order_by_rule(line, search.solver, parameters.tie_break, both_ends=True)
    return Outcome(arrays.balance(arrays.by_priority(order)))
