"""Lines to and from plain data in the JSON line format."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from numbers import Real
from typing import Any

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.graph import Graph, refuse_oversize
from workbench.lines.line import Line
from workbench.lines.problems import (
    CrowdedLine,
    MixedModelLine,
    MultiMannedLine,
    SimpleLine,
    SkilledLine,
    SkilledWorker,
)
from workbench.lines.quantities import MAX_MONEY, Number, amount, whole_number

FORMAT = 1
PROBLEMS: dict[str, type[Line]] = {
    kind.problem: kind
    for kind in (SimpleLine, MultiMannedLine, CrowdedLine, SkilledLine, MixedModelLine)
}
LINE_FIELDS = tuple(dict.fromkeys(key for kind in PROBLEMS.values() for key in kind.line_fields))


def line_kind(problem: object) -> type[Line]:
    """Return the class for a problem's name."""
    refuse_unknown("problem", [problem], PROBLEMS)
    return PROBLEMS[str(problem)]


def task_records(data: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return the list of tasks, having checked that it is one."""
    refuse_unknown("key", data, ["format", "problem", "name", "tasks", *LINE_FIELDS])
    if (version := whole_number(data.get("format", FORMAT), "format", 10**6)) > FORMAT:
        raise InputError(f"the line has format {version}; upgrade alb-workbench to read it")
    tasks = _records(data.get("tasks"), "tasks")
    refuse_oversize(len(tasks))
    return tasks


def line_from_data(data: Mapping[str, Any]) -> Line:
    """Check data in the JSON line format and build its line."""
    tasks = task_records(data)
    kind = line_kind(data.get("problem", "simple"))
    general = ["format", "problem", "name", "tasks"]
    refuse_unknown(f"{kind.problem} line key", data, [*general, *kind.line_fields])
    ids = [_label(task.get("id"), f"the id of task entry {n}") for n, task in enumerate(tasks, 1)]
    predecessors = []
    for name, task in zip(ids, tasks, strict=True):
        try:
            refuse_unknown("key", task, ["id", "predecessors", *kind.task_fields])
            predecessors.append(_labels(task.get("predecessors", []), "predecessors"))
        except InputError as error:
            raise InputError(f"task {name}: {error}") from None
    required = [field.name for field in fields(kind) if field.default is MISSING]
    values: dict[str, Any] = dict.fromkeys(required)
    values |= {key: data[key] for key in kind.line_fields if data.get(key) is not None}
    for key, attribute in kind.task_fields.items():
        values[attribute] = tuple(task.get(key) for task in tasks)
    if values.get("workers") is not None:
        values["workers"] = tuple(map(_worker, _records(values["workers"], "workers")))
    values |= {"graph": Graph.from_names(ids, predecessors), "name": str(data.get("name", ""))}
    return kind(**values)


def line_to_data(line: Line) -> dict[str, Any]:
    """Return a line in the JSON line format."""
    graph = line.graph
    tasks = [
        {
            "id": name,
            **{key: _plain(getattr(line, held)[task]) for key, held in line.task_fields.items()},
            "predecessors": [graph.ids[other] for other in graph.predecessors[task]],
        }
        for task, name in enumerate(graph.ids)
    ]
    settings = {key: _plain(getattr(line, key)) for key in line.line_fields}
    given = {key: value for key, value in settings.items() if value is not None}
    return {"format": FORMAT, "problem": line.problem, **given, "tasks": tasks}


def combine_models(models: Mapping[str, Line], cycle_time: Number | None = None) -> Line:
    """Merge one line a model into a `mixed-model` line; tasks with the same id are one task.

    The cycle time defaults to the mean of the models' own. Models that order the same tasks in
    opposite ways are refused with the cycle that they form.
    """
    tasks: dict[str, dict[str, Any]] = {}
    for position, line in enumerate(models.values()):
        ids = line.graph.ids
        for name, time, before in zip(ids, line.task_times, line.graph.predecessors, strict=True):
            empty = {"id": name, "times": [0] * len(models), "predecessors": []}
            task = tasks.setdefault(name, empty)
            task["times"][position] = time
            task["predecessors"] += [ids[other] for other in before]
    cycles = [line.cycle_time for line in models.values() if line.cycle_time]
    if cycle_time is None and cycles:
        cycle_time = sum(cycles) / len(cycles)
    data = {"problem": "mixed-model", "cycle_time": cycle_time, "models": list(models)}
    try:
        return line_from_data({**data, "tasks": list(tasks.values())})
    except InputError as error:
        raise InputError(f"models {listing(models)} cannot be combined: {error}") from None


def _records(value: object, key: str) -> list[Mapping[str, Any]]:
    if not isinstance(value, list | tuple) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"'{key}' must be a list of objects")
    return list(value)


def _worker(record: Mapping[str, Any]) -> SkilledWorker:
    refuse_unknown("worker key", record, SkilledWorker._fields)
    name = _label(record.get("id"), "a worker's id")
    salary = amount(record.get("salary"), f"the salary of worker {name}", MAX_MONEY)
    return SkilledWorker(name, salary, _labels(record.get("skills"), f"skills of worker {name}"))


def _label(value: object, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real) or value == "":
        raise InputError(f"{what} must be text, not {listing([repr(value)])}")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _labels(value: object, what: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list of task ids, not {listing([repr(value)])}")
    return tuple(_label(item, f"each of the {what}") for item in value)


def _plain(value: Any) -> Any:
    if isinstance(value, SkilledWorker):
        return {key: _plain(item) for key, item in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
