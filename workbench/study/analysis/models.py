"""The factorial model that suits a study's table."""

from typing import TYPE_CHECKING, Any

from workbench.errors import InputError
from workbench.markup import setting_name
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis


def labelled_runs(results: StoredStudy, response: str) -> tuple["pd.DataFrame", list[str]]:
    """Return all runs, and the solver factors that vary.

    Solvers with different parameters do not form a grid, so their settings become the levels of
    one factor, `setting`. A conditional factor is empty where it does not matter.
    """
    import pandas as pd

    table = results.with_measure(response).copy()
    factors = [name for name in results.solver_factors if table[name].nunique(dropna=False) > 1]
    if table[[name for name in factors if name not in results.conditions]].isna().any(axis=None):
        table["setting"] = setting_names(table[factors])
        factors = ["setting"]
    for name in factors:  # Levels keep the study's order, unless they are all numbers.
        if table[name].dtype.kind == "O":
            table[name] = pd.Categorical(table[name], table[name].dropna().unique())
    usable = table[table[response].notna()]
    return table, [name for name in factors if usable[name].nunique() > 1]


def instance_factors(results: StoredStudy, runs: "pd.DataFrame") -> list[str]:
    """Return the instances' factors that every run has a level of, and that vary."""
    names = results.instance_factors
    return [name for name in names if runs[name].notna().all() and runs[name].nunique() > 1]


def setting_names(levels: "pd.DataFrame") -> "pd.Categorical":
    import pandas as pd

    names = list(map(setting_name, levels.to_dict("records")))
    return pd.Categorical(names, list(dict.fromkeys(names)))


def analyse_study(results: StoredStudy, block: bool, highest: int) -> "Analysis":
    """Fit interactions up to the order `highest`, or the richest model that the runs support."""
    from workbench.stats import analyse

    response = results.usable(results.specification.report.response)
    table, factors = labelled_runs(results, response)
    table = table[table[response].notna()]
    if family := results.conditions.family(factors):  # Together they are one crossed factor.
        table = table.assign(**{"/".join(family): setting_names(table[family])})
        factors = ["/".join(family), *(name for name in factors if name not in family)]
    options = results.specification.report
    about_lines = instance_factors(results, table)
    if not factors + about_lines:
        raise InputError("no factor has runs with a result at two or more levels")
    fixed: dict[str, Any] = {"alpha": options.alpha, "test": options.test}
    fixed["block"] = "instance" if block and table["instance"].nunique() > 1 else None
    blocks = [fixed["block"]] if fixed["block"] else []
    incomplete = len(table) < len(results.table)
    attempts = [
        (described, order, adjusted)
        for described in (about_lines, [])
        for order in range(min(highest, len(factors + described)), 0, -1)
        for adjusted in ([True, False] if incomplete else [False])
    ]
    errors = []
    for described, order, adjusted in attempts:
        additive = [] if options.instance_interactions else described
        names = [*described, *factors]
        try:
            analysis = analyse(
                table[list(dict.fromkeys([*names, response, *blocks]))],
                response,
                names,
                interactions=order,
                additive=additive,
                adjusted=adjusted,
                **fixed,
            )
            for name in names if adjusted else []:
                analysis.means(name)  # Raises where empty cells leave them undefined.
            return analysis
        except InputError as error:
            errors.append(error)
    raise errors[-1]
