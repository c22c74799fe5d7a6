"""Lines to and from plain data in the JSON line format."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from numbers import Real
from typing import Any

from workbench.errors import InputError, listing, refuse_unknown
from workbench.lines.graph import Graph, refuse_oversize
from workbench.lines.line import Line
from workbench.lines.quantities import whole_number

FORMAT = 1
GENERAL_KEYS = ("format", "problem", "name", "tasks")


def task_records(data: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return the list of tasks, having checked that it is one."""
    version = whole_number(data.get("format", FORMAT), "format", 10**6)
    if version > FORMAT:
        raise InputError(f"the line has format {version}; upgrade alb-workbench to read it")
    tasks = records(data.get("tasks"), "tasks")
    refuse_oversize(len(tasks))
    return tasks


def build_line(kind: type[Line], data: Mapping[str, Any]) -> Line:
    """Check data in the JSON line format, and make a line of this kind from it."""
    _refuse_undeclared_fields(kind)
    refuse_unknown(f"{kind.problem} line key", data, [*GENERAL_KEYS, *kind.line_fields])
    tasks = task_records(data)
    ids = [label(task.get("id"), f"the id of task entry {n}") for n, task in enumerate(tasks, 1)]
    predecessors = []
    keys = ["id", "predecessors", *kind.task_fields, *["sd"] * kind._takes_sd()]
    for name, task in zip(ids, tasks, strict=True):
        try:
            refuse_unknown("key", task, keys)
            predecessors.append(labels(task.get("predecessors", []), "predecessors"))
        except InputError as error:
            raise InputError(f"task {name}: {error}") from None
    required = [f.name for f in fields(kind) if f.default is f.default_factory is MISSING]
    values: dict[str, Any] = dict.fromkeys(required)
    values |= {key: _frozen(data[key]) for key in kind.line_fields if data.get(key) is not None}
    for key, attribute in kind.task_fields.items():
        values[attribute] = tuple(_frozen(task.get(key)) for task in tasks)
    if kind._takes_sd() and any(task.get("sd") is not None for task in tasks):
        values["_sd"] = tuple(task.get("sd") for task in tasks)
    values["graph"] = Graph.from_names(ids, predecessors)
    values["name"] = str(data.get("name", ""))
    line = kind(**values)
    for field in fields(kind):
        value = getattr(line, field.name)
        if isinstance(field.default, Real) and not isinstance(value, Real):
            raise InputError(f"{field.name} must be a number, not {listing([repr(value)])}")
    return line


def line_to_data(line: Line) -> dict[str, Any]:
    """Return a line in the JSON line format."""
    graph = line.graph
    tasks = [
        {
            "id": name,
            **{key: _plain(getattr(line, held)[task]) for key, held in line.task_fields.items()},
            **({"sd": line._sd[task]} if line._sd else {}),
            "predecessors": [graph.ids[other] for other in graph.predecessors[task]],
        }
        for task, name in enumerate(graph.ids)
    ]
    settings = {key: _plain(getattr(line, key)) for key in line.line_fields}
    given = {key: value for key, value in settings.items() if value is not None}
    return {"format": FORMAT, "problem": line.problem, **given, "tasks": tasks}


def records(value: object, key: str) -> list[Mapping[str, Any]]:
    if not isinstance(value, list | tuple) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"'{key}' must be a list of objects")
    return list(value)


def label(value: object, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real) or value == "":
        raise InputError(f"{what} must be text, not {listing([repr(value)])}")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def labels(value: object, what: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list of task ids, not {listing([repr(value)])}")
    return tuple(label(item, f"each of the {what}") for item in value)


def refuse_repeats(kind: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"duplicate {kind}: {listing(repeated)}")


def _refuse_undeclared_fields(kind: type[Line]) -> None:
    """A field that the JSON format does not know would be lost on the way to a study's workers."""
    held = {field.name for field in fields(kind)} - {"graph", "name", "_sd"}
    named = {*kind.line_fields, *kind.task_fields.values()}
    if absent := sorted(named - held):
        raise InputError(
            f"{kind.__name__} has no field {listing(absent)}; declare it, and put "
            "@dataclass(frozen=True, kw_only=True) above the class"
        )
    if unnamed := sorted(held - named - {"cycle_time"}):
        raise InputError(f"{kind.__name__}: name {listing(unnamed)} in line_fields or task_fields")


def _frozen(value: Any, depth: int = 0) -> Any:
    if depth > 20:
        raise InputError("a value has lists nested more than 20 deep")
    return tuple(_frozen(item, depth + 1) for item in value) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
