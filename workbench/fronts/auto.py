"""`auto` for fronts: the problem's ε-constraint method, or NSGA-II where it has none."""

from importlib import import_module

from workbench.fronts import nsga2
from workbench.fronts.objectives import Objectives
from workbench.fronts.result import Found, FrontOutcome
from workbench.search.budget import NoParameters, Search
from workbench.search.lookup import find_solver

Parameters = NoParameters
DEFAULT_SECONDS = 30


def solve(objectives: Objectives, _: NoParameters, search: Search) -> FrontOutcome:
    """A problem's own `auto` lists its methods in TRADE_OFFS, by the pair of objectives."""
    line = objectives.line
    methods = getattr(import_module(find_solver(type(line), "auto").module), "TRADE_OFFS", {})
    method = methods.get(objectives.names) or methods.get(objectives.names[::-1])
    if method is None:
        outcome = nsga2.solve(objectives, nsga2.Parameters(), search)
        return outcome._replace(reason="auto cannot prove this trade-off, so it ran nsga2")
    search.use_wall_clock(DEFAULT_SECONDS)
    trade_off = method(line, search)
    proven = list(map(id, trade_off.proven()))
    balances = [own.balance for own in trade_off.candidates if own.balance]
    found = [Found(line, balance, id(balance) in proven) for balance in balances]
    return FrontOutcome(found, trade_off.is_complete)
