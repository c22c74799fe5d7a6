"""Calling a user's solver, and making sense of what it returns."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from math import inf, isfinite, isnan, nan
from numbers import Real
from typing import Any

from workbench.errors import InputError, InputWarning, listing, refuse_unknown
from workbench.lines import Line, as_balance
from workbench.lines.quantities import exact
from workbench.search.budget import Outcome, Search, TracePoint
from workbench.search.result import Result

RUN_VALUES = ("seed", "evaluations", "seconds")
PROVEN_BOUND = "proven_bound"
_OF_THE_ANSWER = ("assignments", "stations", "balance", "evaluations", "trace")


def call_function(function: Callable[..., Any], line: Line, values: dict[str, Any]) -> Any:
    """Pass the parameters, and those of the seed and the budget that the function takes."""
    accepted = inspect.signature(function).parameters
    takes_all = any(item.kind is item.VAR_KEYWORD for item in accepted.values())
    arguments = {}
    for name, value in values.items():
        if name in RUN_VALUES and name in accepted:
            has_default = accepted[name].default is not inspect.Parameter.empty
            if value is not None or not has_default:
                arguments[name] = value
        elif takes_all or name not in RUN_VALUES:
            arguments[name] = value
    label = getattr(function, "__name__", "the solver's")
    if not takes_all:
        refuse_unknown(f"{label} parameter", arguments, list(accepted)[1:])
    try:
        inspect.signature(function).bind(line, **arguments)
    except TypeError as error:
        raise InputError(
            f"{label} cannot be called with a line and these values: {error}"
        ) from None
    return function(line, **arguments)


def read_answer(line: Line, answer: Any, search: Search) -> Outcome:
    """Take an answer's balance, and put its effort, trace and further numbers into `search`.

    Only a bound that it calls `proven_bound` is taken over.
    """
    if isinstance(answer, Result):
        search.evaluations = answer.evaluations
        search.trace = list(answer.trace)
        search.trace_of = answer.trace_of
        search.extras = dict(answer.extras)
    elif isinstance(answer, Mapping):
        search.evaluations = min(int(answer.get("evaluations") or 0), 2**62)
        search.trace = _trace(answer.get("trace"))
        is_our_export = {"problem", "status", "solver"} <= answer.keys()
        search.extras = _extras(answer.get("extras", {}) if is_our_export else answer)
        return _with_its_claim(line, answer)
    return Outcome(as_balance(line, answer))


def _with_its_claim(line: Line, answer: Mapping[str, Any]) -> Outcome:
    claim = answer.get(PROVEN_BOUND)
    has_none = claim is not None and answer.keys().isdisjoint(_OF_THE_ANSWER[:3])
    given = None if has_none else answer.get("balance", answer)
    balance = None if given is None else as_balance(line, given)
    if claim is None or claim == -inf:
        return Outcome(balance)
    if not isinstance(claim, Real) or isinstance(claim, bool) or isnan(claim):
        raise InputError(f"{PROVEN_BOUND} must be a number, not {listing([repr(claim)])}")
    if claim == inf:
        return Outcome(balance, infeasible=True, is_claimed=True)
    bound = claim if isinstance(claim, Fraction) else exact(float(claim))
    return Outcome(balance, bound, is_claimed=True)


def _trace(given: Any) -> list[TracePoint]:
    """Read (evaluations, value) or (evaluations, seconds, value) for each improvement."""
    points = []
    try:
        for point in [] if given is None else given:
            if isinstance(point, Mapping):
                point = point["evaluations"], point.get("seconds", nan), point["value"]
            evaluations, *seconds, value = point
            (spent,) = seconds or [nan]
            points.append(TracePoint(int(evaluations), float(spent), float(value)))
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(
            "a trace must be a list of (evaluations, value) or (evaluations, seconds, value)"
        ) from None
    return points


def _extras(answer: Mapping[str, Any]) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    for name, value in answer.items():
        if name in _OF_THE_ANSWER or value is None:
            continue
        plain = value.item() if getattr(value, "shape", None) == () else value
        if isinstance(plain, str | int):
            extras[str(name)] = plain
        elif isinstance(plain, Real):
            extras[str(name)] = float(plain) if isfinite(plain) else None
        else:
            message = (
                f"the solver's '{listing([name])}' is neither a number nor text, and is not kept"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    return extras
