"""`[[published]]`: a paper's results, to be compared beside the study's solvers."""

import warnings
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from workbench.errors import InputError, InputWarning, listing
from workbench.settings import Settings
from workbench.study.specification.cell_code import PREFIX
from workbench.study.specification.instances import Instance, as_listed
from workbench.study.specification.references import TableValues
from workbench.study.specification.study_file import Specification

if TYPE_CHECKING:
    import pandas as pd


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
    columns = _columns(study)
    listed = as_listed(instances) if columns else []
    for name, file in columns:
        table = TableValues(study.folder / file, name)
        if mismatch := table.mismatch(listed):
            raise InputError(f"[[published]] {mismatch}")
        by_instance = {item[0]: table.values_for(*item) for item in listed}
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


def refuted_values(published: Sequence[Published], runs: "pd.DataFrame") -> list[str]:
    """Return a sentence for each method that has printed values below the runs' lower bounds."""
    bounds = runs.groupby("instance")["bound"].max().dropna().to_dict() if published else {}
    sentences = []
    for method in published:
        below = [
            f"{instance} ({min(values):.12g} against {bounds[instance]:.12g})"
            for instance, values in method.objectives.items()
            if instance in bounds and _is_below(min(values), bounds[instance])
        ]
        if below:
            sentences.append(
                f"The printed values of {method.name} are below this study's lower bound on "
                f"{listing(below, 3)}. They are compared as printed, so check that they are "
                "objectives of the same problem and instances."
            )
    return sentences


def _is_below(printed: float, bound: float) -> bool:
    """A paper may have rounded an objective down, by half of its last digit."""
    last_digit = min(0, int(Decimal(f"{printed:.12g}").as_tuple().exponent))
    return printed + 10.0**last_digit / 2 < bound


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
