"""The factorial model that suits a study's table."""

from typing import TYPE_CHECKING, Any

from workbench.errors import InputError
from workbench.files.exports import export_table
from workbench.markup import show
from workbench.study.results import StudyResults

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis


def labelled_runs(results: StudyResults) -> tuple["pd.DataFrame", str, list[str]]:
    """Return all runs, their response, and the solver factors that vary.

    Solvers with different parameters do not form a grid, so their settings become the levels of
    one factor, `setting`.
    """
    import pandas as pd

    table, response = results.table.copy(), results.specification.report.response
    if response == "deviation" and table["deviation"].count() < table["objective"].count():
        response = "objective"  # A bound of zero leaves the deviation undefined.
    factors = [name for name in results.solver_factors if table[name].nunique(dropna=False) > 1]
    if table[factors].isna().any(axis=None):
        table["setting"] = list(map(_setting_name, table[factors].to_dict("records")))
        factors = ["setting"]
    for name in factors:  # Levels keep the study's order, unless they are all numbers.
        if table[name].dtype.kind == "O":
            table[name] = pd.Categorical(table[name], table[name].unique())
    usable = table[table[response].notna()]
    return table, response, [name for name in factors if usable[name].nunique() > 1]


def _setting_name(levels: dict[str, Any]) -> str:
    given = {key: level for key, level in levels.items() if level is not None and level == level}
    return " ".join(str(v) if key == "solver" else f"{key}={show(v)}" for key, v in given.items())


def analyse_study(results: StudyResults, block: bool, compare: str | None = None) -> "Analysis":
    """Fit the model that the study asks for, or the richest one that its runs support."""
    from workbench.stats import analyse

    table, response, factors = labelled_runs(results)
    table, options = table[table[response].notna()], results.specification.report
    about_lines = [
        name
        for name in results.instance_factors
        if table[name].notna().all() and table[name].nunique() > 1
    ]
    if not factors + about_lines:
        raise InputError("no factor has runs with a result at two or more levels")
    fixed: dict[str, Any] = {"alpha": options.alpha, "test": options.test, "compare": compare}
    fixed["block"] = "instance" if block and table["instance"].nunique() > 1 else None
    incomplete = len(table) < len(results.table)
    attempts = [
        (described, order, adjusted)
        for described in (about_lines, [])
        for order in range(min(options.interactions, len(factors + described)), 0, -1)
        for adjusted in ([True, False] if incomplete else [False])
    ]
    errors = []
    for described, order, adjusted in attempts:
        additive = [] if options.instance_interactions else described
        names = [*described, *factors]
        try:
            analysis = analyse(
                table,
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


def write_anova(results: StudyResults) -> None:
    """Write anova.csv, unless the study is a race or has no model; its report then says why."""
    path, study = results.folder / "anova.csv", results.specification
    path.unlink(missing_ok=True)
    if study.head.design == "full":
        try:
            export_table(analyse_study(results, study.report.block).anova, path)
        except InputError:
            return
