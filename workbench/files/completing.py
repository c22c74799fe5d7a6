"""From a source's data to a line: the caller's fields, and conventions for what is missing."""

import warnings
from typing import Any

from workbench.errors import InputError, InputWarning, refuse_unknown
from workbench.files.sheets.units import in_unit
from workbench.lines import Line
from workbench.lines.declarations import Conventions
from workbench.lines.quantities import amount
from workbench.lines.schema import task_records
from workbench.problems import PROBLEMS, line_fields, line_from_data, line_of_kind
from workbench.recipes import adapt


def completing_options(kind: type[Line] | None) -> list[str]:
    """Return the options that `complete` takes."""
    return [
        *line_fields(kind),
        *_conventions(kind),
        "demand",
        "available_time",
        "seed",
        "time_unit",
    ]


def complete(
    kind: type[Line],
    data: dict[str, Any],
    options: dict[str, Any],
    is_benchmark: bool,
    unit: str | None,
) -> Line:
    """Apply the caller's fields, and the papers' conventions where only times are known."""
    tasks = task_records(data)
    fields = _with_takt_time(_in_the_unit(options, unit))
    seed = fields.pop("seed", 0)
    chosen = {}
    for key, valid in _conventions(kind).items():
        if key in fields:
            chosen[key] = fields.pop(key)
            refuse_unknown(f"value of {key}", [chosen[key]], valid)
    if "cycle_time" in fields or "stations" in fields:
        data = {key: value for key, value in data.items() if key not in ("cycle_time", "stations")}
    data = {**data, **fields}
    only_times = all(set(task) <= {"id", "time", "sd", "predecessors"} for task in tasks)
    for key in chosen:
        if not only_times or key not in kind.layout.conventions:
            message = f"the option {key} has no effect on this {kind.problem} line"
            warnings.warn(message, InputWarning, stacklevel=2)
    if only_times:
        apply = is_benchmark or bool(chosen) or data.get("cycle_time") == "random"
        if apply:
            data = _ready_for_conventions(data, seed)
        data = kind.from_times(data, Conventions(chosen, is_benchmark, apply, seed))
    return line_of_kind(kind, data)


def _conventions(kind: type[Line] | None) -> dict[str, tuple[str, ...]]:
    kinds = [*PROBLEMS.values(), *([kind] if kind else [])]
    return {key: valid for other in kinds for key, valid in other.layout.conventions.items()}


def _in_the_unit(options: dict[str, Any], unit: str | None) -> dict[str, Any]:
    fields = dict(options)
    given = fields.pop("time_unit", None)
    if given and unit and given != unit:
        raise InputError(f"time_unit is {given}, but the table's times are in {unit}")
    for name in fields.keys() & {"cycle_time", "available_time"}:
        fields[name] = in_unit(fields[name], unit or given, name)
    return fields


def _with_takt_time(options: dict[str, Any]) -> dict[str, Any]:
    fields = dict(options)
    if "demand" in fields or "available_time" in fields:
        if "cycle_time" in fields:
            raise InputError("give either a cycle time, or demand and available time")
        available = amount(fields.pop("available_time", None), "available_time")
        demand = amount(fields.pop("demand", None), "demand")
        if not demand:
            raise InputError("demand must be above 0")
        fields["cycle_time"] = available / demand
    return fields


def _ready_for_conventions(data: dict[str, Any], seed: int) -> dict[str, Any]:
    """The conventions compute with times, so check those first, and draw a random cycle time."""
    plain = line_from_data({"tasks": data["tasks"]})
    if data.get("cycle_time") == "random":
        return data | {"cycle_time": adapt(data | {"problem": plain.problem}, seed)["cycle_time"]}
    if data.get("cycle_time") is not None:
        amount(data["cycle_time"], "cycle_time")
    return data
