"""`[[published]]`: a paper's results, to be compared beside the study's solvers."""

import json
import warnings
from collections import Counter
from typing import NamedTuple

from workbench.errors import InputError, InputWarning, listing
from workbench.settings import Settings
from workbench.study.specification.cell_code import PREFIX
from workbench.study.specification.instances import Instance
from workbench.study.specification.references import References
from workbench.study.specification.study_file import Specification


class _Table(Settings):
    file: str
    columns: list[str] | str


class Published(NamedTuple):
    """One method's objectives, by the instance's name. Several are replications."""

    name: str
    file: str
    objectives: dict[str, list[float]]


def read_published(study: Specification, instances: list[Instance]) -> list[Published]:
    found = []
    for name, file in _columns(study):
        table = References(study.folder / file, name)
        by_instance = {
            item.name: table.values_for(item.name, item.origin, json.loads(item.text))
            for item in instances
        }
        absent = [instance for instance, values in by_instance.items() if not values]
        if len(absent) == len(instances):
            raise InputError(
                f"[[published]] {table.source} has no value for any of the study's instances, "
                f"which are {listing(absent, 3)}"
            )
        if absent:
            message = f"{table.source} has no value for {listing(absent, 5)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        found.append(Published(name, file, {key: own for key, own in by_instance.items() if own}))
    return found


def printed_names(study: Specification) -> list[str]:
    return [name for name, _ in _columns(study)]


def solver_label(study: Specification) -> str:
    """Name the solver of a study that has only one."""
    return _labels(study)[0]


def _labels(study: Specification) -> list[str]:
    given = (group.get("label", group.get("name", "command")) for group in study.groups("solver"))
    names = [name for own in given for name in (own if isinstance(own, list) else [own])]
    return [str(name).removeprefix(PREFIX) for name in names]


def _columns(study: Specification) -> list[tuple[str, str]]:
    """Return each method's name, and its file."""
    found = []
    for group in study.groups("published"):
        if group.keys() < {"file", "columns"}:
            raise InputError('[[published]] needs a file, and its columns = ["A", "B"]')
        table = _Table.parse({"file": "", "columns": []} | group, "[[published]] key")
        names = [table.columns] if isinstance(table.columns, str) else table.columns
        found += [(name, table.file) for name in names]
    uses = Counter([*(name for name, _ in found), *set(_labels(study))])
    if twice := [name for name, count in uses.items() if count > 1]:
        raise InputError(
            f"[[published]] {twice[0]} is also the name of another method; give your solver a "
            "label, or rename the column"
        )
    return found
