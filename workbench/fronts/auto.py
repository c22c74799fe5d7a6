"""`auto` for fronts: the problem's ε-constraint method, or NSGA-II where it has none."""

from importlib import import_module
from types import ModuleType

from workbench.fronts import nsga2
from workbench.fronts.objectives import Objectives
from workbench.fronts.result import Found, FrontOutcome
from workbench.lines import Line
from workbench.search.budget import AutoParameters, NoParameters, Search
from workbench.search.lookup import find_solver

Parameters = NoParameters
DEFAULT_SECONDS = 30
_SECONDS_FOR_AN_END = 3.0


def solve(objectives: Objectives, _: NoParameters, search: Search) -> FrontOutcome:
    """A problem's own `auto` lists its methods in TRADE_OFFS, by the pair of objectives."""
    line = objectives.line
    methods = getattr(_own_auto(line), "TRADE_OFFS", {})
    method = methods.get(objectives.names) or methods.get(objectives.names[::-1])
    if method is None:
        found = _best_balance(objectives, search)
        found += nsga2.solve(objectives, nsga2.Parameters(), search).found
        return FrontOutcome(found, reason="auto cannot prove this trade-off, so it ran nsga2")
    search.use_wall_clock(DEFAULT_SECONDS)
    trade_off = method(line, search)
    proven = list(map(id, trade_off.proven()))
    balances = [own.balance for own in trade_off.candidates if own.balance]
    found = [Found(line, balance, id(balance) in proven) for balance in balances]
    return FrontOutcome(found, trade_off.is_complete)


def _own_auto(line: Line) -> ModuleType:
    return import_module(find_solver(type(line), "auto").module)


def _best_balance(objectives: Objectives, search: Search) -> list[Found]:
    """A decoder often cannot reach the problem's optimum, which may be one end of the front."""
    line = objectives.line
    if objectives.is_cycle_free or not line._is_built_in:
        return []
    stage = search.stage(min(_SECONDS_FOR_AN_END, search.remaining / 3))
    if search.seconds and search.max_evaluations is None:
        search.use_wall_clock(search.seconds)  # The threads' time must count too.
    balance = _own_auto(line).solve(line, AutoParameters(), stage).balance
    return [Found(line, balance)] if balance else []
