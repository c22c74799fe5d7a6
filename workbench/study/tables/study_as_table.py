"""A study's results as a long table, so that `compare` treats them as it does any file."""

import pandas as pd

from workbench.errors import InputError
from workbench.study.analysis.models import setting_names
from workbench.study.designs import design_of
from workbench.study.results import StudyResults
from workbench.study.specification.published import refuted_values, solver_label
from workbench.study.tables.runs_reader import Roles

_RELATIVE = ("rpd", "deviation")


def as_long_table(
    results: StudyResults, roles: Roles, maximise: bool
) -> tuple[pd.DataFrame, bool, list[str]]:
    """Return the table, whether higher is better, and remarks. Open `roles` are filled in."""
    response = roles.response or results.response
    if response.removeprefix("result_") in _RELATIVE:
        response = "objective"
    if maximise and response == "objective":
        raise InputError("--maximise cannot apply to a study's objective, where lower is better")
    maximise = maximise or results.is_maximised(response)
    table = results.with_measure(response)
    # A run that was never made has not failed.
    table = table[table["status"] != "missing"].copy()
    roles.response = response
    roles.seconds = roles.seconds or "seconds"
    factors = [name for name in results.solver_factors if table[name].nunique(dropna=False) > 1]
    only = solver_label(results.specification)
    if not roles.algorithm:
        roles.algorithm = "solver" if factors == ["solver"] else _free_name("setting", table)
        table[roles.algorithm] = list(setting_names(table[factors])) if factors else only
    remarks = list(results.overspending)
    table = _with_published(results, table, roles, remarks)
    names = table["instance"]
    roles.instance = roles.instance or ["instance"]
    graph = _free_name("graph", table)
    if not roles.graph and "instance" in roles.instance and results.unit_name == "graph":
        roles.graph = graph
    if graph in roles.named:
        table[graph] = names.map(results.graphs)
    # The column `reference` falls back on the best run of all settings, and not of those compared.
    if not roles.reference and "reference" not in roles.named:
        table = table.drop(columns="reference", errors="ignore")
        if response == "objective" and results.best_known:
            roles.reference = _free_name("best known", table)
            table[roles.reference] = names.map(results.best_known).astype(float)
    sizes = names.map(results.sizes)
    if not roles.group and 1 < sizes.nunique() < names.nunique():
        roles.group = "tasks" if "tasks" in results.instance_factors else _free_name("tasks", table)
        table[roles.group] = sizes
    if design_of(results.specification).is_adaptive:
        remarks.append("This study chose its runs by their results, so the p-values mean little.")
    return table, maximise, remarks


def _with_published(
    results: StudyResults, table: pd.DataFrame, roles: Roles, remarks: list[str]
) -> pd.DataFrame:
    """Add a row for each printed value, after the runs, with the factors of its instance."""
    if not results.published:
        return table
    if roles.response != "objective":
        remarks.append(f"The published results are left out, as they have no {roles.response}.")
        return table
    remarks += refuted_values(results.published, results.table)
    rows = [
        (instance, item.name, value)
        for item in results.published
        for instance, values in item.objectives.items()
        for value in values
    ]
    printed = pd.DataFrame(rows, columns=["instance", roles.algorithm, "objective"])
    about = table[["instance", *results.instance_factors]].drop_duplicates("instance")
    return pd.concat([table, printed.merge(about, on="instance")], ignore_index=True)


def _free_name(name: str, table: pd.DataFrame) -> str:
    return f"{name} of the study" if name in table else name
