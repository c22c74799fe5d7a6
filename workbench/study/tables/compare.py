"""`compare` for files, DataFrames and studies, with a report on request."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.advice import for_the_caller
from workbench.errors import InputError, naming, refuse_unknown
from workbench.files.exports import export_table
from workbench.resources import shipped
from workbench.study.notebooks import write_report
from workbench.study.results import StudyResults
from workbench.study.tables.analyse import Conditions, Results, opened_if_a_study, parse_conditions
from workbench.unstated import ALPHA, Unstated

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats.algorithm_comparison import AlgorithmComparison


def compare(
    table: Results,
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
    alpha: float = ALPHA,
    out: str | Path | None = None,
    graph: str | None = None,
    control: str | None = None,
    missing: str | None = None,
    **reading: str | None,
) -> "AlgorithmComparison":
    """Compare algorithms on a DataFrame, a file, or a study's results or folder.

    Parameters
    ----------
    table
        A long table with one run a row, or a wide one with one algorithm a column.
    where, maximise, alpha
        The rows to keep, whether higher is better, and the significance level.
    instance
        The columns that identify an instance; by default the one named so, or the first of text.
    algorithm, response
        The columns of a long table. Without them, each column of numbers is an algorithm.
        `algorithm` alone says that each row is one, and `response` alone picks one of each
        algorithm's several columns, such as "Best".
    algorithms
        The algorithms to compare, if not all.
    group, reference, seconds
        The columns of an instance's size or family, its best known value, and a run's time.
        The last two are also found by their usual names.
    graph
        A column whose rows count as one independent unit in ranks and tests.
    control
        The algorithm to test against each of the others, in place of all pairs.
    missing
        "skip" leaves out runs without a result, and "worst" ranks them last. The first is the
        default for tables, and the second for studies.
    out
        A folder for the report, with its tables and figures.
    **reading
        `sheet`, `encoding` and `decimal`, for files.

    Returns
    -------
    AlgorithmComparison
        Mean ranks and RPDs, Friedman's test, and Wilcoxon's test of each pair.

    Examples
    --------
    >>> table = pd.DataFrame({"instance": ["p1", "p2"], "GA": [10, 20], "SA": [11, 24]})
    >>> wb.compare(table).mean_rpd
    {'GA': 0.0, 'SA': 15.0}
    """
    from workbench.files.result_tables import plausibility, words
    from workbench.files.result_tables.sources import open_results
    from workbench.stats.algorithm_comparison import AlgorithmComparison
    from workbench.stats.analysis import factor_names
    from workbench.study.tables.runs_reader import Roles, RunsReader
    from workbench.study.tables.study_as_table import as_long_table

    refuse_unknown("option", reading, ["sheet", "encoding", "decimal"])
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha}")
    roles = Roles(
        instance=factor_names(instance or []),
        algorithm=algorithm,
        response=response,
        algorithms=factor_names(algorithms or []),
        conditions=parse_conditions(where),
        graph=graph,
        group=group,
        reference=reference,
        seconds=seconds,
    )
    source = opened_if_a_study(table)
    study = source if isinstance(source, StudyResults) else None
    remarks: list[str] = []
    if study:
        options = study.specification.report
        source, maximise, remarks = as_long_table(study, roles, maximise)
        alpha = options.alpha if isinstance(alpha, Unstated) else alpha
        is_as_designed = not (algorithm or algorithms or where)
        control = control or (options.control if is_as_designed else None)
    with naming(source if isinstance(source, str | Path) else None):
        reader = RunsReader(open_results(source, [*roles.named, *roles.algorithms], reading), roles)
        # A study has a row for each run that it made. A table may have none for one that failed.
        runs = reader.runs if study else _with_absent_runs(reader.runs)
        if not maximise:
            plausibility.warn_of_the_direction(reader.response)
        if not maximise and not study:
            plausibility.warn_of_a_failure_code(runs["value"], reader.response)
        is_relative = bool(words.RELATIVE.fullmatch(reader.response))
        comparison = AlgorithmComparison(
            runs.drop(columns="graph", errors="ignore"),
            reader.response,
            maximise,
            float(alpha),
            dict(zip(runs["instance"], runs["graph"], strict=True)) if "graph" in runs else None,
            control=None if control is None else str(control),
            missing=missing or ("worst" if study else "skip"),
            is_relative=is_relative and not maximise and not roles.reference,
            printed=[item.name for item in study.published] if study else (),
            read=list(map(for_the_caller, [*reader.read, *remarks])),
        )
    if out:
        _write(comparison, Path(out).expanduser().resolve())
    return comparison


def _with_absent_runs(runs: "pd.DataFrame") -> "pd.DataFrame":
    """Add a run without a result wherever an algorithm has no row for an instance."""
    import pandas as pd

    about = [name for name in runs if name not in ("algorithm", "value", "seconds")]
    instances = runs[about].drop_duplicates("instance")
    cells = instances.merge(runs[["algorithm"]].drop_duplicates(), how="cross")
    keys = ["instance", "algorithm"]
    is_absent = ~pd.MultiIndex.from_frame(cells[keys]).isin(pd.MultiIndex.from_frame(runs[keys]))
    whole = pd.concat([runs, cells[is_absent]], ignore_index=True) if is_absent.any() else runs
    whole.attrs = runs.attrs
    return whole


def _write(comparison: "AlgorithmComparison", folder: Path) -> None:
    """The report reads a clean copy, so the folder alone is enough to rerun it."""
    runs = comparison.all_runs
    graphs = runs["instance"].map(comparison.units).fillna(runs["instance"])
    export_table(runs.assign(graph=graphs), folder / "runs.csv")
    names = "response", "maximise", "alpha", "control", "missing", "is_relative", "read", "printed"
    options = {name: getattr(comparison, name) for name in names} | {"group": comparison.group_name}
    parameters = {"table": str(folder / "runs.csv"), "out": str(folder), "options": options}
    write_report(shipped("notebooks") / "algorithms.ipynb", parameters, folder, "Comparison")
