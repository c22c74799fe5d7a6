"""`compare` for files, DataFrames and studies, with a report on request."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, naming, refuse_unknown
from workbench.files.exports import export_table
from workbench.resources import shipped
from workbench.study.analysing.contest_tables import Wide, read_runs
from workbench.study.analysing.notebooks import write_report
from workbench.study.analysing.tables import Conditions, parse_conditions, selected
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    from workbench.stats.contest import Contest


def compare(
    table: Any,
    instance: Sequence[str] | str | None = None,
    algorithm: str | None = None,
    response: str | None = None,
    *,
    algorithms: Sequence[str] | str | None = None,
    where: Conditions = None,
    maximise: bool = False,
    group: str | None = None,
    reference: str | None = None,
    seconds: str | None = None,
    alpha: float = 0.05,
    out: str | Path | None = None,
    **reading: Any,
) -> "Contest":
    """Compare algorithms on a DataFrame, a file, or a study's results.

    Parameters
    ----------
    instance
        The columns that identify an instance; by default the one named so, or the first of text.
    algorithm, response
        The columns of a long table. Without them, each column of numbers is an algorithm.
    algorithms
        The columns of a wide table to compare, if not all.
    group, reference, seconds
        The columns of an instance's size or family, its best known value, and a run's time.
        The last two are also found by their usual names.
    out
        A folder for the report, with its tables and figures.
    **reading
        `sheet`, `encoding` and `decimal`, for files.
    """
    from workbench.stats.contest import Contest

    refuse_unknown("option", reading, ["sheet", "encoding", "decimal"])
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha}")
    if isinstance(table, StudyResults):
        contest = study_contest(table, response, group, where)
    else:
        if (algorithm is None) != (response is None):
            raise InputError("a long table needs both --algorithm and --response; a wide, neither")
        if (algorithm and algorithms) or (seconds and not algorithm):
            raise InputError("--seconds is for long tables, and --algorithms for wide ones")
        extras = {"group": group, "reference": reference, "seconds": seconds}
        runs = read_runs(
            table, instance, algorithm or Wide(algorithms), response, extras, where, reading
        )
        with naming(table if isinstance(table, str | Path) else None):
            contest = Contest(runs, response or "value", maximise, alpha)
    if out:
        _write(contest, Path(out).expanduser().resolve())
    return contest


def study_contest(
    results: StudyResults,
    response: str | None = None,
    group: str | None = None,
    where: Conditions = None,
) -> "Contest":
    """Each setting is an algorithm. Instances are grouped by `group`, or else by their size."""
    import pandas as pd

    from workbench.stats.contest import Contest
    from workbench.study.analysing.models import setting_names

    options = results.specification.report
    response = response or results.response
    maximise = response == "efficiency" or (response == options.response and options.maximise)
    if response.removeprefix("result_") in ("rpd", "deviation"):
        response = "objective"
    table = selected(results.with_measure(response), parse_conditions(where))
    refuse_unknown("column", filter(None, [response, group]), table.columns)
    runs = pd.DataFrame({"instance": table["instance"], "value": table[response].astype(float)})
    factors = [name for name in results.solver_factors if table[name].nunique(dropna=False) > 1]
    runs["algorithm"] = list(setting_names(table[factors])) if factors else "the solver"
    runs["seconds"] = table["seconds"]
    if response == "objective":
        runs["reference"] = table["instance"].map(results.best_known).astype(float)
    groups = table[group] if group else table["instance"].map(results.sizes)
    if 1 < groups.nunique() < table["instance"].nunique():
        runs["group"] = groups
    contest = Contest(runs, response, maximise, options.alpha, results.graphs)
    contest.group_name = group or "tasks"
    return contest


def _write(contest: "Contest", folder: Path) -> None:
    """The report reads a clean copy, so the folder alone is enough to rerun it."""
    runs = contest.runs.drop(columns=["base", "rpd"])
    export_table(runs.assign(graph=runs["instance"].map(contest.units)), folder / "runs.csv")
    options = {"response": contest.response, "maximise": contest.maximise, "alpha": contest.alpha}
    options["group"] = contest.group_name
    parameters = {"table": str(folder / "runs.csv"), "out": str(folder), "options": options}
    write_report(shipped("notebooks") / "algorithms.ipynb", parameters, folder, "Comparison")
