"""`compare` for files, DataFrames and studies, with a report on request."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files.exports import export_table, with_index
from workbench.resources import shipped
from workbench.study.analysing.notebooks import write_report
from workbench.study.analysing.tables import Conditions, observations, parse_conditions, selected
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats.contest import Contest

_INSTANCE = re.compile(
    r"(?i)(problem |test )?(instance|problem|graph|file|data ?set|case)s?( name)?"
)
_REFERENCE = re.compile(r"(?i)reference|best[ _-]?known.*|bk[sv]|opt(imum|imal)?")
_SECONDS = re.compile(r"(?i)seconds|(cpu|run)[ _]?(time)?( ?\(s\))?|time( ?\(s\))?")
#: In a wide table, these describe an instance and are no algorithm's results.
_DESCRIBING = re.compile(
    r"(?i)n|m|c|ct|os|no\.?|id|#|size|(number of )?tasks|cycle[ _]?time|order[ _]strength|lb\d?|ub"
    r"|(lower |upper )?bound|seed|run|rep(lication)?|best|column \d+"
)


def compare(
    table: Any,
    instance: Sequence[str] | str | None = None,
    algorithm: str | None = None,
    response: str | None = None,
    *,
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
        extras = {"group": group, "reference": reference, "seconds": seconds}
        runs = _runs(table, instance, algorithm, response, extras, where, reading)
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


def _runs(
    source: Any,
    instance: Sequence[str] | str | None,
    algorithm: str | None,
    response: str | None,
    extras: dict[str, str | None],
    where: Conditions,
    reading: dict[str, Any],
) -> "pd.DataFrame":
    """Return one row a run, under the column names that `Contest` takes."""
    import pandas as pd

    from workbench.files.result_tables.reading import read_whole_table
    from workbench.stats.analysis import factor_names

    path = source if isinstance(source, str | Path) else None
    if not path and not isinstance(source, pd.DataFrame):
        raise InputError(f"a table must be a file or a DataFrame, not {type(source).__name__}")
    table = read_whole_table(path, **reading) if path else with_index(source).rename(columns=str)
    with naming(path):
        table = selected(table, parse_conditions(where))
        naming_columns = factor_names(instance) if instance else _instance_column(table, algorithm)
        free = [name for name in table if name not in (*naming_columns, algorithm, response)]
        extras["reference"] = extras["reference"] or next(filter(_REFERENCE.fullmatch, free), None)
        if algorithm:
            extras["seconds"] = extras["seconds"] or next(filter(_SECONDS.fullmatch, free), None)
        given = {role: name for role, name in extras.items() if name}
        named = [*naming_columns, *given.values(), *filter(None, [algorithm, response])]
        refuse_unknown("column", named, table.columns)
        if algorithm and response:
            table = observations(table, response, [algorithm], naming_columns, None, {})
            runs = pd.DataFrame({"algorithm": table[algorithm].astype(str)})
            runs["value"] = _numbers(table[response])
            _warn_of_pooling(table, runs["value"], [*naming_columns, algorithm], response)
        else:
            names = _algorithm_columns(table, named, parse_conditions(where))
            table = observations(table, names[0], [], naming_columns, None, {})
            columns = [pd.DataFrame({"algorithm": n, "value": _numbers(table[n])}) for n in names]
            runs = pd.concat(columns)
        runs["instance"] = _instance_names(table, naming_columns)
        for role, name in given.items():
            runs[role] = table[name] if role == "group" else _numbers(table[name])
    runs.attrs["group_name"] = given.get("group")
    return runs.reset_index(drop=True)


def _instance_column(table: "pd.DataFrame", algorithm: str | None) -> list[str]:
    others = [name for name in table if name != algorithm]
    if named := list(filter(_INSTANCE.fullmatch, others)):
        return named[:1]
    if others and table[others[0]].dtype.kind == "O" and not algorithm:
        return others[:1]
    if algorithm:
        raise InputError(f"name the column of the instances with --instance: {listing(others)}")
    return []


def _instance_names(table: "pd.DataFrame", columns: list[str]) -> "pd.Series":
    from workbench.stats.observations import label_rows

    if not columns:
        return table.index.to_series().map("row {}".format)
    label_rows(table, columns)  # Refuses a row without a name.
    texts = table[columns].astype(object).map(lambda level: str(level).removesuffix(".0"))
    return texts.agg(" ".join, axis=1)


def _algorithm_columns(table: "pd.DataFrame", taken: list[str], kept: Any) -> list[str]:
    import pandas as pd

    free = [name for name in table if name not in taken and name not in kept]
    numeric = [name for name in free if pd.to_numeric(table[name], errors="coerce").notna().any()]
    names = [name for name in numeric if not _DESCRIBING.fullmatch(name)]
    texts = [name for name in free if name not in numeric and table[name].notna().any()]
    if len(names) < 2 or (texts and taken and table.duplicated(taken).any()):
        raise InputError(
            "a wide table needs a row for each instance, and a column of numbers for each "
            "algorithm. For a long one, give --algorithm and --response; the columns are "
            f"{listing(table.columns, 30)}"
        )
    if unused := [name for name in free if name not in names]:
        message = f"not read as an algorithm's results: {listing(unused)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    if taken and table.duplicated(taken).any():
        message = (
            "rows of the same instance count as replications; if they are different instances, "
            "name all the columns that tell them apart in --instance"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return names


def _numbers(column: "pd.Series") -> "pd.Series":
    import pandas as pd

    from workbench.stats.observations import numbers_in

    return pd.Series(numbers_in(column), column.index)


def _warn_of_pooling(
    table: "pd.DataFrame", values: "pd.Series", identifying: list[str], response: str
) -> None:
    from workbench.stats import layout_checks
    from workbench.stats.observations import label_rows, observe

    if values.nunique() > 1:
        data = observe(table, response, [])
        rows = table[data.kept]
        for name in layout_checks.telling_columns(rows, data, label_rows(rows, identifying)):
            message = layout_checks.pooling_warning(name, rows[name], identifying[:-1], False)
            warnings.warn(message, InputWarning, stacklevel=2)


def _write(contest: "Contest", folder: Path) -> None:
    """The report reads a clean copy, so the folder alone is enough to rerun it."""
    runs = contest.runs.drop(columns=["base", "rpd"])
    export_table(runs.assign(graph=runs["instance"].map(contest.units)), folder / "runs.csv")
    options = {"response": contest.response, "maximise": contest.maximise, "alpha": contest.alpha}
    options["group"] = contest.group_name
    parameters = {"table": str(folder / "runs.csv"), "out": str(folder), "options": options}
    write_report(shipped("notebooks") / "algorithms.ipynb", parameters, folder, "Comparison")
