"""Levelling: among balances of the same objective, first the largest load and then smoothness."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import wraps
from itertools import product
from typing import Any, NamedTuple

from workbench.errors import WorkbenchError
from workbench.lines import Assignment, Balance, Line, durations, measure
from workbench.lines.answers import as_early_as_possible
from workbench.lines.checker import violations
from workbench.lines.members import call
from workbench.search.budget import Outcome, Search, TracePoint

Solve = Callable[[Any, Any, Search], Outcome]
#: Yields balances that may be more level than the given one.
Leveller = Callable[[Any, Balance, Search], Iterator[Balance]]
#: A station, and the worker there who carries a load.
_Post = tuple[int, int | str | None]

_SECONDS = 0.8
#: Under a budget of evaluations a run must repeat, so this many tasks are checked, in any time.
_TASKS_CHECKED = 30_000
#: A move can put a task where a user's problem has no time for it.
_NO_SUCH_BALANCE = (ArithmeticError, LookupError, TypeError, ValueError, WorkbenchError)


class Standing(NamedTuple):
    """Lower is better, field by field."""

    score: Fraction
    largest_load: int
    smoothness: float


def standing_of(line: Line, balance: Balance) -> Standing:
    measures = measure(line, balance)
    largest = max(max(loads.values()) for loads in call(line, "loads", balance).values())
    return Standing(measures.score, largest, round(measures.smoothness, 9))


def levelled(leveller: Leveller) -> Callable[[Solve], Solve]:
    """Let a solver level its balance if its parameters ask for that. Its proofs stay."""

    def decorate(solve: Solve) -> Solve:
        @wraps(solve)
        def solve_and_level(line: Line, parameters: Any, search: Search) -> Outcome:
            if not getattr(parameters, "level", False):
                return solve(line, parameters, search)
            search.has_a_reserve = True
            outcome = solve(line, parameters, search)
            search.has_a_reserve = False
            if not outcome.balance or not search.remaining or violations(line, outcome.balance):
                return outcome
            return replace(outcome, balance=_most_level(line, outcome.balance, leveller, search))

        return solve_and_level

    return decorate


def _most_level(line: Line, best: Balance, leveller: Leveller, search: Search) -> Balance:
    stage = search.stage(min(_SECONDS, search.remaining))
    if search.seconds is None:
        stage.seconds = None
    first = standing = standing_of(line, best)
    for balance in leveller(line, best, stage):
        if (own := standing_of(line, balance)) < standing:
            best = balance
            standing = own
    if standing.score < first.score:
        value = line.objective_of(standing.score)
        search.trace.append(TracePoint(search.evaluations, search.elapsed, value))
    return best


def by_shifts_and_swaps(line: Line, balance: Balance, search: Search) -> Iterator[Balance]:
    """Descend on any problem. Its own rules and score judge each move."""
    standing = standing_of(line, balance)
    tasks_checked = 0
    has_improved = True
    while has_improved:
        has_improved = False
        for items in _moves(line, balance, search):
            tasks_checked += len(items)
            if search.seconds is None and tasks_checked > _TASKS_CHECKED:
                return
            try:
                moved = as_early_as_possible(line, items)
                own = standing if violations(line, moved) else standing_of(line, moved)
            except _NO_SUCH_BALANCE:
                continue
            if own < standing:
                balance = moved
                standing = own
                has_improved = True
                yield balance
                break


def _moves(line: Line, balance: Balance, search: Search) -> Iterator[list[Assignment]]:
    """Yield each shift or swap that brings two loads closer, the heaviest loads first."""
    items = balance.in_order()
    lengths = durations(line, Balance(tuple(items)))
    held: dict[_Post, list[int]] = defaultdict(list)
    for position, item in enumerate(items):
        held[item.station, None if line.works_in_turn else item.worker].append(position)
    loads = {post: sum(lengths[k] for k in positions) for post, positions in held.items()}
    windows = _station_windows(line, items)
    posts = sorted(held, key=loads.__getitem__)
    for heavy, light in product(posts[::-1], posts):
        if not search.remaining:
            return
        gap = loads[heavy] - loads[light]
        for given in (k for k in held[heavy] if gap > 0 and light[0] in windows[k]):
            takers = {items[k].worker: k for k in held[light]} if lengths[given] < gap else {}
            moves = [{given: taker} for taker in takers.values()]
            moves += [
                {given: taken, taken: given}
                for taken in held[light]
                if 0 < lengths[given] - lengths[taken] < gap and heavy[0] in windows[taken]
            ]
            for move in moves:
                if search.remaining:
                    yield from _rearranged(items, move)


def _station_windows(line: Line, items: list[Assignment]) -> list[range]:
    graph = line.graph
    station = {graph.index[item.task]: item.station for item in items}
    windows = []
    for task in station:
        first = max((station[other] for other in graph.predecessors[task]), default=1)
        last = min((station[other] for other in graph.successors[task]), default=items[-1].station)
        windows.append(range(first, last + 1))
    return windows


def _rearranged(items: list[Assignment], move: dict[int, int]) -> Iterator[list[Assignment]]:
    """Give tasks the workers of others. Try them in those tasks' turn, then first, then last."""
    moved = list(items)
    for position, host in move.items():
        moved[position] = items[position]._replace(
            station=items[host].station, worker=items[host].worker
        )
    for turns in (move, dict.fromkeys(move, -1), dict.fromkeys(move, len(items))):
        order = sorted(range(len(items)), key=lambda k: turns.get(k, k))
        yield [moved[position] for position in order]
