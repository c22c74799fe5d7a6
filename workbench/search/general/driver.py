"""What the searches over orders share: their decoder, their slices and their answer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.lines import Line
from workbench.lines.members import defines
from workbench.search.budget import Outcome, Search
from workbench.search.decoding import Decoding
from workbench.search.kernels.evaluation_counter import run_in_slices
from workbench.search.lookup import find_decoding
from workbench.search.own_decoding import ParentsDecoding


def ready_decoding(line: Line, search: Search) -> Decoding:
    """Return the line's decoder, compiled off the clock. A faulty one fails at once."""
    decoding = find_decoding(line)
    random = np.random.default_rng(0)
    first = decoding.encoding.with_random_genes(np.array(line.graph.order), random)
    with search.untimed():
        (cost,), (guide,) = decoding.costs_and_guides(first[None])
        decoding.has_a_guide = guide != cost or defines(type(line), "guide")
        if cost < np.inf:
            decoding.balance(first)
        decoding.rule_order(decoding.rules[-1])
    return decoding


def run_on(
    decoding: Decoding,
    search: Search,
    advance: Callable[[Any, int], bool],
    state: Any,
    best: np.ndarray,
) -> Outcome:
    """Search until the budget is spent, and return the balance of the order left in `best`."""
    line = decoding.line
    run_in_slices(search, advance, state, lambda cost: line.objective_of(decoding.score_of(cost)))
    if state.counter.best[0] == np.inf:
        reason = "no order could be decoded"
        if isinstance(decoding, ParentsDecoding):
            reason = "each balance of the parent's decoder broke the rules; define decode(order)"
        return Outcome(None, reason=reason)
    return Outcome(decoding.balance(best))
