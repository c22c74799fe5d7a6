"""A balance from whatever form a person or a solver gives it in."""

import re
from collections.abc import Mapping, Sequence
from math import isfinite
from numbers import Real
from typing import Any

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.balance import Assignment, Balance
from workbench.lines.line import Line
from workbench.lines.members import call
from workbench.lines.quantities import Number, from_millionths, millionths


def as_balance(line: Line, answer: Any) -> Balance:
    """Accept a result, a balance, assignments (tuples or dicts), each station's task ids, or a
    mapping from tasks to stations or from stations to tasks.

    Where no start is given, each task starts as early as it can, in the order listed.
    """
    answer = getattr(answer, "balance", answer)
    if isinstance(answer, Balance):
        answer = answer.assignments
    if hasattr(answer, "itertuples"):
        answer = answer.rename(columns=lambda name: str(name).lower()).to_dict("records")
    if isinstance(answer, Mapping):
        answer = _from_a_mapping(line, answer)
    if not isinstance(answer, list | tuple):
        raise InputError(
            "a balance must be a list of assignments, a list of each station's task ids, or a "
            f"mapping from tasks to stations, not {listing([repr(answer)])}"
        )
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in answer):
        return _from_records(line, [i if isinstance(i, Mapping) else i._asdict() for i in answer])
    if not all(isinstance(item, list | tuple) for item in answer):
        raise InputError("each station must be a list of task ids")
    index = line.graph.index
    if strangers := [task for tasks in answer for task in tasks if str(task) not in index]:
        raise InputError(f"unknown task in the balance: {listing(strangers)}")
    return call(line, "arrange", [[index[str(task)] for task in tasks] for tasks in answer])


def _from_a_mapping(line: Line, answer: Mapping[Any, Any]) -> Any:
    for key in ("assignments", "stations"):
        if key in answer and key not in line.graph.index:
            return answer[key]
    if all(isinstance(tasks, list | tuple | set) for tasks in answer.values()):
        return [{"task": task, "station": key} for key, tasks in answer.items() for task in tasks]
    return [{"task": task, "station": station} for task, station in answer.items()]


def _from_records(line: Line, records: Sequence[Mapping[str, Any]]) -> Balance:
    items = [_assignment(line.assignment, record) for record in records]
    given = {name for record in records for name in record}
    tasks = [item.task for item in items]
    # Starts can only be worked out for a line's own tasks, each once. The checker names the others.
    if "start" in given or sorted(tasks) != sorted(line.graph.ids):
        return Balance(tuple(items))
    is_plain = all((item.worker, item.helper) == (1, False) for item in items)
    is_plain &= not line.allows_idle_stations  # There a station's number can decide its times.
    if not is_plain or not given <= set(Assignment._fields):
        return as_early_as_possible(line, items)
    numbers = sorted({item.station for item in items})
    stations: dict[int, list[int]] = {number: [] for number in numbers}
    for item in items:
        stations[item.station].append(line.graph.index[item.task])
    arranged = call(line, "arrange", list(stations.values())).assignments
    return Balance(tuple(item._replace(station=numbers[item.station - 1]) for item in arranged))


def as_early_as_possible(line: Line, items: list[Assignment]) -> Balance:
    """Set each start. A worker's tasks run as they are listed, as far as precedence allows."""
    try:
        lengths = list(map(millionths, call(line, "durations", Balance(tuple(items)))))
    except (IndexError, TypeError, InputError):  # Someone has no time for a task; see the rules.
        return Balance(tuple(items))
    graph = line.graph
    place = {graph.index[item.task]: position for position, item in enumerate(items)}
    free_at: dict[object, int] = {}
    ends: dict[int, int] = {}
    for task in graph.order_by([place[task] for task in range(len(graph))]):
        item = items[place[task]]
        doer = item.station, None if line.works_in_turn else item.worker
        before = [
            other
            for other in graph.predecessors[task]
            if items[place[other]].station == item.station
        ]
        start = max([free_at.get(doer, 0), *(ends[other] for other in before)])
        ends[task] = free_at[doer] = start + lengths[place[task]]
        items[place[task]] = item._replace(start=from_millionths(start))
    return Balance(tuple(items))


def _assignment(kind: Any, values: Mapping[str, Any]) -> Assignment:
    refuse_unknown("assignment key", values, kind._fields)
    needed = [name for name in kind._fields if name not in kind._field_defaults]
    if any(name not in values for name in needed):
        raise InputError(f"each assignment needs a {' and a '.join(needed)}")
    item = kind(**values)
    if isinstance(item.station, str) and (
        numbered := re.fullmatch(r"[^\d-]*(\d{1,9})(\.0)?", item.station)
    ):
        item = item._replace(station=int(numbered[1]))  # Such as "WS 2".
    is_named = isinstance(item.worker, str)
    return item._replace(
        task=str(item.task),
        station=int(_number(item, "station", whole=True)),
        worker=item.worker if is_named else int(_number(item, "worker", whole=True)),
        start=_number(item, "start", whole=False),
        helper=bool(item.helper),
    )


def _number(item: Assignment, name: str, whole: bool) -> Number:
    value = getattr(item, name)
    if not isinstance(value, Real) or not isfinite(value) or (whole and value % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"the {name} of task {item.task} must be {kind}, not {value!r}")
    return from_millionths(millionths(float(value)))
