"""`front`: pick a multi-objective solver, run it within its budget, and check what it returns."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import NonNegativeFloat

from workbench.errors import InputError, InputWarning
from workbench.fronts.objectives import Objective, Objectives
from workbench.fronts.result import Found, Front, FrontOutcome, checked_front
from workbench.lines import Line, as_balance, lower_bound
from workbench.lines.checker import refuse_other_than_line
from workbench.lines.quantities import amount, millionths
from workbench.search.budget import Search
from workbench.search.importing import import_object
from workbench.search.lookup import find_front_solver, parameters_of
from workbench.search.own_answers import call_function
from workbench.search.solving import Limits, ctrl_c_sets


class _Options(Limits):
    cv: NonNegativeFloat | None


def front(
    line: Line,
    objectives: str | Sequence[Objective] = ("stations", "cycle_time"),
    solver: str | Callable[..., Any] = "auto",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    cv: float | None = None,
    **parameters: Any,
) -> Front:
    """Find the trade-off between two objectives, with a checked balance for each point.

    Parameters
    ----------
    line
        From `read` or `generate`. If `cycle_time` is an objective, the line's own is no limit.
    objectives
        Two measures, such as "cost" and "reliability". An objective of your own is minimised: a
        function of a line and a balance, or the name of a method of your problem.
    solver
        "auto", which proves what it can, "nsga2", or your own function.
    seconds, evaluations, seed
        As for `solve`. By default `auto` has 30 s, and `nsga2` has 6,000 evaluations.
    cv
        For `reliability`: the coefficient of variation of each task that has no `sd`.
    **parameters
        The solver's own, such as `population=40`.

    Returns
    -------
    Front
        The points, each with its values, its status and its balance.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.front(line, ["stations", "cycle_time"]).points[1].values
    {'stations': 2, 'cycle_time': 55}
    """
    refuse_other_than_line(line, "front")
    given = {"seconds": seconds, "evaluations": evaluations, "seed": seed}
    limits = _Options.parse(given | {"cv": cv}, "option")
    pair = Objectives(line, objectives, limits.cv)
    if cv is not None and "reliability" not in pair.names:
        warnings.warn(
            "cv has no effect, as reliability is no objective", InputWarning, stacklevel=2
        )
    lower_bound(pair.line)  # Refuses a line without a cycle time before any work is done.
    if callable(solver) or ":" in str(solver):
        function = solver if callable(solver) else import_object(solver, [Path.cwd()], "solver")
        search = Search(solver if isinstance(solver, str) else getattr(solver, "__name__", "own"))
        search.use_wall_clock(0)
        answer = call_function(function, line, with_objectives(function, given | parameters, pair))
        return checked_front(pair, read_front(pair, answer, search), search)
    entry = find_front_solver(solver)
    settings = parameters_of(entry, parameters)
    search = Search(solver, limits.seed, limits.seconds, limits.evaluations)
    if reason := pair.line._why_infeasible():
        return checked_front(pair, FrontOutcome([], True, reason), search)
    with ctrl_c_sets(search.interrupted):
        outcome = import_module(entry.module).solve(pair, settings, search)
    if search.interrupted.is_set():
        outcome = outcome._replace(reason="interrupted; these are the best points so far")
    return checked_front(pair, outcome, search)


def with_objectives(
    function: Callable[..., Any], values: dict[str, Any], objectives: Objectives
) -> dict[str, Any]:
    """A user's solver is told the objectives' names, if it has a parameter for them."""
    takes_them = "objectives" in inspect.signature(function).parameters
    return {"objectives": list(objectives.names)} | values if takes_them else values


def read_front(objectives: Objectives, answer: Any, search: Search) -> FrontOutcome:
    """Take a `Front`, or {"front": [...]} with a balance in any form for each point."""
    if isinstance(answer, Front):
        answer = answer.to_dict()
    items = answer.get("front", answer.get("points")) if isinstance(answer, Mapping) else None
    if not isinstance(items, list | tuple):
        raise InputError('with two objectives, a solver must return {"front": [balance, ...]}')
    search.evaluations = min(int(answer.get("evaluations") or 0), 2**62)
    found = []
    for item in items:
        line = objectives.line
        stated = getattr(getattr(item, "line", None), "cycle_time", None)
        if isinstance(item, Mapping) and not item.keys() <= line.graph.index.keys():
            stated = item.get("cycle_time")
            item = item.get("balance", item)
        if stated is not None and objectives.is_cycle_free:
            line = objectives.at_cycle(millionths(amount(stated, "a point's cycle_time")))
        found.append(Found(line, as_balance(line, item)))
    return FrontOutcome(found)
