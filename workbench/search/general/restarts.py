"""`auto` for a user's own problem, of which we know only the decoder and the bound."""

from itertools import accumulate

from workbench.lines import Line, lower_bound
from workbench.search.budget import Outcome, Search
from workbench.search.general import annealing
from workbench.search.general.driver import ready_decoding, run_on
from workbench.search.kernels.evaluation_counter import DONE
from workbench.search.levelling import by_shifts_and_swaps, levelled
from workbench.settings import Settings

DEFAULT_SECONDS = 10
#: The share of a time budget that each annealing gets. Short ones come first, for easy lines.
_SHARES = (1 / 16, 1 / 16, 1 / 8, 1 / 4, 1 / 2)
#: A guide has many small rises beside its large ones, so the temperature must fall further.
_WITH_A_GUIDE = annealing.Parameters(temperature=0.15, cooling=0.955)
#: So cold a search cannot leave its first valley, so this share of the budget comes first, and hot.
_HOT_SHARE = 1 / 8
_HOT = 1.0


@levelled(by_shifts_and_swaps)
def solve(line: Line, _: Settings, search: Search) -> Outcome:
    """Anneal and reheat, until the budget is spent or a balance meets the bound."""
    if search.is_unlimited:
        search.seconds = DEFAULT_SECONDS
    decoding = ready_decoding(line, search)
    parameters = _WITH_A_GUIDE if decoding.has_a_guide else annealing.Parameters()
    walk = annealing.Walk(decoding, parameters, search)
    walk.schedule = walk.schedule._replace(goal=float(lower_bound(line) / decoding.unit))

    hot_share = _HOT_SHARE * decoding.has_a_guide

    def advance(walk: annealing.Walk, moves: int) -> bool:
        temperature = parameters.temperature
        if search.max_evaluations is None:
            spent = search.elapsed / search.limit
            level = annealing.LEVELS * _part_of_its_annealing(spent)
            temperature = _HOT if spent < hot_share else temperature
            temperature *= parameters.cooling**level
            walk.schedule = walk.schedule._replace(cooling=1.0)
        elif (left := int(hot_share * search.max_evaluations) - walk.counter.counts[DONE]) > 0:
            temperature = _HOT
            moves = min(moves, int(left))
        walk.schedule = walk.schedule._replace(temperature=temperature)
        return walk.advance(moves)

    return run_on(decoding, search, advance, walk, walk.best)


def _part_of_its_annealing(spent: float) -> float:
    """Return how far the present annealing has come, once this share of the budget is spent."""
    for share, end in zip(_SHARES, accumulate(_SHARES), strict=True):
        if spent < end:
            return 1 - (end - spent) / share
    return 1.0
