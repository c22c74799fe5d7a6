"""A recommended setting as a [solver] table, from what a store keeps of its study."""

from typing import Any

from workbench.study.specification.methods import split_command
from workbench.study.specification.study_file import Specification

#: A setting as the store describes it: its `factors`, `solver` and `parameters`.
Described = dict[str, Any]


def solver_table(
    levels: dict[str, Any], settings: list[Described], study: Specification
) -> dict[str, Any]:
    """Return the table that has this one setting, which need not be among `settings`."""
    setting = next((own for own in settings if own["factors"] == levels), None)
    setting = setting or _joined(levels, settings)
    group = _group_of(setting, study)
    table: dict[str, Any] = {"name": setting["solver"]}
    if "command" in group:
        table["command"] = split_command(group["command"])
    if "version" in group:
        table["version"] = group["version"]
    # A list would be a factor, so one that is a value goes into a list of its own.
    return table | {k: [v] if isinstance(v, list) else v for k, v in setting["parameters"].items()}


def _joined(levels: dict[str, Any], settings: list[Described]) -> Described:
    """Take each parameter from a setting that has its level; a range's level is its value."""
    base = next(own for own in settings if own["factors"].get("solver") == levels.get("solver"))
    parameters = dict(base["parameters"])
    for key in parameters:
        column = f"solver_{key}" if f"solver_{key}" in levels else key
        if column in levels:
            alike = (own for own in settings if own["factors"][column] == levels[column])
            parameters[key] = next((own["parameters"][key] for own in alike), levels[column])
    return base | {"parameters": parameters}


def _group_of(setting: Described, study: Specification) -> dict[str, Any]:
    """Return the study's [[solver]] table that a setting is from."""
    name = setting["solver"]
    shown = setting["factors"].get("solver", name)
    fitting = []
    for group in study.groups("solver"):
        names = group.get("name", group.get("label", "command"))
        if name in (names if isinstance(names, list) else [names]):
            fitting.append(group)
    labelled = (g for g in fitting if shown in (g.get("label", name), f"{g.get('label')} {name}"))
    return next(labelled, fitting[0])
