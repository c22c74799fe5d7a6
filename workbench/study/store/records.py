"""A finished run as the store keeps it: its row, its trace, and further numbers."""

import json
from math import isnan, nan
from typing import NamedTuple

from pydantic_core import PydanticSerializationError, to_json

from workbench.search.budget import TracePoint
from workbench.search.result import Result
from workbench.study.identity.user_code import Files
from workbench.study.specification.measures import MEASURED

_MOST_POINTS = 100


class Details(NamedTuple):
    """Each is JSON, or None. `measures` are kept where only the user's class could compute them."""

    trace: str | None = None
    reported: str | None = None
    measures: str | None = None


class Record(NamedTuple):
    """A finished run. `wall` is all the time that it kept its worker busy."""

    key: str
    status: str
    objective: float | None = None
    bound: float | None = None
    evaluations: int | None = None
    seconds: float | None = None
    stations: int | None = None
    workers: int | None = None
    efficiency: float | None = None
    balance: str | None = None
    reason: str = ""
    wall: float = 0.0
    details: Details = Details()
    #: The user's files that the run's process had used by its end, if it was observed.
    files: Files | None = None


def as_json(value: object) -> str:
    """Every run stores its balance, and the standard library takes several times as long."""
    try:
        return to_json(value).decode()
    except PydanticSerializationError:  # A name may hold bytes that are not valid Unicode.
        return json.dumps(value, separators=(",", ":"))


def details_of(result: Result, with_measures: bool) -> Details:
    points = [
        (point.evaluations, None if isnan(point.seconds) else round(point.seconds, 6), point.value)
        for point in _thinned(result.trace)
    ]
    trace = {"of": result.trace_of, "points": points} if points else None
    measures = None
    if with_measures and result.measures:
        measures = {name: getattr(result.measures, name) for name in MEASURED}
    return Details(*map(_text, (trace, result.extras, measures)))


def stored_trace(text: str | None) -> tuple[tuple[TracePoint, ...], str]:
    """Return a trace, and what its values are."""
    if text is None:
        return (), "objective"
    trace = json.loads(text)
    points = (
        TracePoint(evaluations, nan if seconds is None else seconds, value)
        for evaluations, seconds, value in trace["points"]
    )
    return tuple(points), trace["of"]


def _thinned(trace: tuple[TracePoint, ...]) -> tuple[TracePoint, ...]:
    """Keep the first and the last improvement, and others evenly between them."""
    if len(trace) <= _MOST_POINTS:
        return trace
    last = len(trace) - 1
    return tuple(trace[step * last // (_MOST_POINTS - 1)] for step in range(_MOST_POINTS))


def _text(value: object) -> str | None:
    return as_json(value) if value else None
