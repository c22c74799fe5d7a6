"""`analyse` for files and DataFrames alike, with a report on request."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack, overload

from workbench.errors import InputError, listing, naming, refuse_unknown
from workbench.files.exports import export_table
from workbench.markup import counted
from workbench.resources import shipped
from workbench.study.notebooks import write_report
from workbench.study.results import StudyResults, load_results

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis
    from workbench.stats.surface import Surface

Results: TypeAlias = "str | Path | StudyResults | pd.DataFrame"
Conditions = Mapping[str, Any] | Sequence[str] | str | None
#: Reports print truth values as yes and no.
_TRUTH = {"true": "yes", "yes": "yes", "false": "no", "no": "no"}


class _AnalyseOptions(TypedDict, total=False):
    out: str | Path | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    where: Conditions
    block: str | None
    interactions: int | None
    additive: Sequence[str]
    ss_type: int
    compare: str | None
    test: str
    alpha: float
    unequal: str | None
    adjusted: bool
    instance: Sequence[str] | str | None
    signal_to_noise: str | None
    maximise: bool
    graph: str | None


@overload
def analyse(
    table: Results,
    response: str,
    factors: Sequence[str] | str,
    *,
    numeric: None = None,
    **options: Unpack[_AnalyseOptions],
) -> "Analysis": ...


@overload
def analyse(
    table: Results,
    response: str,
    factors: Sequence[str] | str,
    *,
    numeric: Sequence[str] | str,
    **options: Unpack[_AnalyseOptions],
) -> "Surface": ...


def analyse(
    table: Results,
    response: str,
    factors: Sequence[str] | str,
    *,
    out: str | Path | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    where: Conditions = None,
    numeric: Sequence[str] | str | None = None,
    **options: Any,
) -> "Analysis | Surface":
    """Analyse a table of results with a factorial ANOVA, or with a response surface.

    Parameters
    ----------
    table
        A DataFrame, a file, or a study's results or folder, with one observation a row.
    response
        The column of results. "y1,y2" names one column for each replication.
    factors
        The columns whose values are levels.
    out
        A folder for the report, with its tables and figures.
    sheet, encoding, decimal
        How to read a file, where that is not clear from its content.
    where
        The rows to keep, as in `{"metric": "gap"}`.
    numeric
        The factors to which a quadratic is fitted.
    **options
        Those of `workbench.stats.analyse`, such as `instance` and `compare`.

    Returns
    -------
    Analysis or Surface
        A `Surface` if there are `numeric` factors.

    Examples
    --------
    >>> table = pd.DataFrame({"rule": ["a", "a", "b", "b"], "cost": [10, 12, 20, 22]})
    >>> wb.analyse(table, "cost", "rule").anova[["term", "df", "sum_sq"]]
           term  df  sum_sq
    0      rule   1   100.0
    1  residual   2     4.0
    """
    from workbench import stats
    from workbench.stats.analysis import factor_names

    factors = factor_names(factors)
    source = opened_if_a_study(table)
    if isinstance(source, StudyResults):
        source = _rows_of_a_study(source, response, options)
    identifying = factor_names(options.get("instance") or [])
    identifying += filter(None, [options.get("graph"), options.get("block")])
    identifying = list(dict.fromkeys(identifying))
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    with naming(source if isinstance(source, str | Path) else None):
        rows = observations(source, response, factors, identifying, where, reading)
        read = rows.attrs["read"]
        analysis: Analysis | Surface
        if numeric:
            analysis = _surface(rows, response, factors, factor_names(numeric), options)
            analysis.read = read
        else:
            analysis = replace(stats.analyse(rows, response, factors, **options), read=read)
    if out:
        folder = Path(out).expanduser().resolve()
        # The report reads a clean copy, so the folder alone is enough to rerun it.
        columns = list(dict.fromkeys([*factors, *identifying, response]))
        export_table(rows[columns], folder / "observations.csv")
        export_table(analysis.anova, folder / "anova.csv")
        options["numeric"] = numeric
        parameters = {
            "table": str(folder / "observations.csv"),
            "out": str(folder),
            "options": {key: value for key, value in options.items() if value is not None},
            "response": response,
            "factors": factors,
        }
        notebook = "table-surface.ipynb" if numeric else "table.ipynb"
        write_report(shipped("notebooks") / notebook, parameters, folder, response)
    return analysis


def _rows_of_a_study(
    results: StudyResults, response: str, options: dict[str, Any]
) -> "pd.DataFrame":
    """Return a study's table. Its instances count as its own tests count them."""
    table = results.with_measure(response)
    options["maximise"] = options.get("maximise") or results.is_maximised(response)
    if "graph" in table:
        return table
    is_by_instance = options.get("instance") in ("instance", ["instance"])
    if is_by_instance and not options.get("graph") and results.unit_name == "graph":
        options["graph"] = "graph"
    if options.get("graph") == "graph":
        return table.assign(graph=table["instance"].map(results.graphs))
    return table


def _surface(
    table: "pd.DataFrame",
    response: str,
    factors: list[str],
    numeric: list[str],
    options: dict[str, Any],
) -> "Surface":
    from workbench.files.result_tables.plausibility import warn_of_the_direction
    from workbench.stats.analysis import factor_names
    from workbench.stats.surface import Surface

    usual = {"ss_type": 2, "test": "duncan"}
    for name, value in options.items():
        if (
            name not in ("instance", "graph", "block", "alpha", "maximise")
            and value
            and value != usual.get(name)
        ):
            raise InputError(f"--{name.replace('_', '-')} does not apply with --numeric")
    if not options.get("maximise"):
        warn_of_the_direction(response)
    # The instances of one graph are averaged, as they are one unit of the tests.
    graph = options.get("graph")
    instance = [graph] if graph else factor_names(options.get("instance") or [])
    return Surface(
        table,
        response,
        factors,
        numeric,
        blocks=instance or ([options["block"]] if options.get("block") else []),
        as_sample=bool(instance),
        maximise=options.get("maximise", False),
        alpha=options.get("alpha", 0.05),
    )


def opened_if_a_study(table: Results) -> Results:
    """Return the results in a study's folder, and anything else as it is."""
    if isinstance(table, str | Path) and Path(table).is_dir():
        return load_results(table)
    return table


def observations(
    source: Results,
    response: str,
    factors: Sequence[str],
    identifying: Sequence[str],
    where: Conditions,
    reading: Mapping[str, str | None],
) -> "pd.DataFrame":
    """Return the rows to analyse, without summaries. `attrs["read"]` says how they were read."""
    from workbench.files.result_tables.labels import warn_of_near_duplicates
    from workbench.files.result_tables.sources import open_results
    from workbench.files.result_tables.summary_rows import without_summaries
    from workbench.stats.analysis import factor_names

    conditions = parse_conditions(where)
    named = list(dict.fromkeys([*factors, *identifying, *conditions]))
    table = open_results(source, [response, *factor_names(response), *named], reading)
    responses = [response]
    if "," in response and response.casefold() not in map(str.casefold, table.names):
        responses = factor_names(response)
    columns = {name: table.column_named(name) for name in (*responses, *named)}
    rows = table.texts().drop(columns=[own for name, own in columns.items() if own not in columns])
    for name in named:
        rows[name] = table.levels(name)
    for name in responses:
        rows[name] = table.numbers(name)
    rows = rows[list(dict.fromkeys([*named, *responses, *rows]))]
    rows = without_summaries(selected(rows, conditions), responses, factors, identifying)
    for name in dict.fromkeys([*factors, *identifying]):
        warn_of_near_duplicates(rows[name])
    if responses != [response]:
        others = [name for name in rows if name not in responses]
        rows = rows.melt(others, responses, "replicate column", response, ignore_index=False)
    rows.attrs["read"] = (_what_was_read(rows, response, factors, identifying), *table.remarks)
    return rows


def _what_was_read(
    rows: "pd.DataFrame", response: str, factors: Sequence[str], identifying: Sequence[str]
) -> str:
    usable = rows[rows[response].notna()]
    levels = listing(
        (f"'{name}' ({counted(usable[name].nunique(), 'level')})" for name in factors), 30
    )
    text = f"Read {counted(rows[response].count(), 'value')} of '{response}', by {levels}."
    if identifying:
        count = len(rows[list(identifying)].drop_duplicates())
        names = listing(f"'{name}'" for name in identifying)
        text += f" There are {count:,} different values of {names}."
    return text


def parse_conditions(where: Conditions) -> dict[str, list[Any]]:
    """Return the values to keep, by column. A column that is named twice keeps either."""
    if isinstance(where, Mapping):
        return {name: v if isinstance(v, list) else [v] for name, v in where.items()}
    conditions: dict[str, list[Any]] = {}
    for text in [where] if isinstance(where, str) else where or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not '{text}'")
        conditions.setdefault(name.strip(), []).append(value.strip())
    return conditions


def selected(table: "pd.DataFrame", conditions: dict[str, list[Any]]) -> "pd.DataFrame":
    refuse_unknown("column", conditions, table.columns)
    for name, wanted in conditions.items():
        present = table[name].map(_comparable)
        if absent := [value for value in wanted if _comparable(value) not in set(present)]:
            values = listing(table[name].dropna().unique())
            raise InputError(f"no row has {name}={absent[0]}; its values are {values}")
        table = table[present.isin(list(map(_comparable, wanted)))]
    return table


def _comparable(value: object) -> float | str:
    """Let the text "20" select the number 20, and "false" the truth value."""
    if str(value).lower() in _TRUTH:
        return _TRUTH[str(value).lower()]
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return unicodedata.normalize("NFC", str(value))
