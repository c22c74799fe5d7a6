"""The factorial model that suits a study's table."""

from typing import TYPE_CHECKING, Any

from workbench.errors import InputError
from workbench.files.exports import export_table
from workbench.markup import setting_name
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis


def labelled_runs(results: StudyResults, response: str) -> tuple["pd.DataFrame", list[str]]:
    """Return all runs, and the solver factors that vary.

    Solvers with different parameters do not form a grid, so their settings become the levels of
    one factor, `setting`.
    """
    import pandas as pd

    table = results.with_measure(response).copy()
    factors = [name for name in results.solver_factors if table[name].nunique(dropna=False) > 1]
    if table[factors].isna().any(axis=None):
        table["setting"] = setting_names(table[factors])
        factors = ["setting"]
    for name in factors:  # Levels keep the study's order, unless they are all numbers.
        if table[name].dtype.kind == "O":
            table[name] = pd.Categorical(table[name], table[name].unique())
    usable = table[table[response].notna()]
    return table, [name for name in factors if usable[name].nunique() > 1]


def instance_factors(results: StudyResults, runs: "pd.DataFrame") -> list[str]:
    """Return the instances' factors that every run has a level of, and that vary."""
    names = results.instance_factors
    return [name for name in names if runs[name].notna().all() and runs[name].nunique() > 1]


def setting_codes(results: StudyResults) -> dict[str, Any]:
    """Return each varying factor's level, as a number, in each distinct setting."""
    import pandas as pd

    settings = results.table[results.solver_factors].drop_duplicates()
    codes = {name: pd.factorize(settings[name])[0] for name in settings}
    return {name: own for name, own in codes.items() if own.any()}


def is_confounded(results: StudyResults) -> bool:
    """Say whether the design is a fraction that cannot tell interactions from other terms."""
    from workbench.stats.confounding import confounded

    is_fraction = results.specification.head.design in ("orthogonal", "fractional")
    return is_fraction and not confounded(setting_codes(results)).empty


def setting_names(levels: "pd.DataFrame") -> "pd.Categorical":
    import pandas as pd

    names = list(map(setting_name, levels.to_dict("records")))
    return pd.Categorical(names, list(dict.fromkeys(names)))


def analyse_study(results: StudyResults, block: bool, compare: str | None = None) -> "Analysis":
    """Fit the model that the study asks for, or the richest one that its runs support."""
    from workbench.stats import analyse

    response = results.usable(results.specification.report.response)
    table, factors = labelled_runs(results, response)
    table = table[table[response].notna()]
    options = results.specification.report
    about_lines = instance_factors(results, table)
    if not factors + about_lines:
        raise InputError("no factor has runs with a result at two or more levels")
    fixed: dict[str, Any] = {"alpha": options.alpha, "test": options.test, "compare": compare}
    fixed["block"] = "instance" if block and table["instance"].nunique() > 1 else None
    blocks = [fixed["block"]] if fixed["block"] else []
    incomplete = len(table) < len(results.table)
    highest = 1 if is_confounded(results) else options.interactions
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


def write_anova(results: StudyResults) -> None:
    """Write anova.csv, unless the runs followed their results, or allow no model."""
    path = results.folder / "anova.csv"
    study = results.specification
    path.unlink(missing_ok=True)
    if study.head.design == "response-surface":
        if surface := results.verdicts.surface:  # type: ignore[attr-defined]
            export_table(surface.anova, path)
    elif study.head.design not in ("race", "tune"):
        try:
            export_table(analyse_study(results, study.report.block).anova, path)
        except InputError:
            return
