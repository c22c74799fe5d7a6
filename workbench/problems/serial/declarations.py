"""The solvers that several problems with one worker a station list."""

from workbench.lines.declarations import Solver

EXACT_SOLVERS = (
    Solver("auto", f"{__package__}.exact", "iterative beam search, which ends in a proof", True),
    Solver("cpsat", f"{__package__}.cp_model", "a CP-SAT model", True),
)
RULE_SOLVERS = tuple(
    Solver(name, f"{__package__}.rules", summary)
    for name, summary in {
        "rpw": "ranked positional weight",
        "largest-candidate": "longest task first",
        "kilbridge-wester": "column by column, longest task first",
        "most-following": "most following tasks first",
        "fewest-following": "fewest following tasks first",
        "shortest-time": "shortest task first",
    }.items()
)
