"""`auto` for a user's own problem, of which we know only the decoder and the bound."""

from workbench.lines import Line, lower_bound
from workbench.search.budget import NoParameters, Outcome, Search
from workbench.search.general import annealing
from workbench.search.general.driver import ready_decoding, run_on

DEFAULT_SECONDS = 10


def solve(line: Line, _: NoParameters, search: Search) -> Outcome:
    """Anneal and reheat, until the budget is spent or a balance meets the bound."""
    if search.is_unlimited:
        search.seconds = DEFAULT_SECONDS
    decoding = ready_decoding(line, search)
    walk = annealing.Walk(decoding, annealing.Parameters(), search)
    walk.goal = float(lower_bound(line) / decoding.unit)
    return run_on(decoding, search, annealing.Walk.advance, walk, walk.best)
