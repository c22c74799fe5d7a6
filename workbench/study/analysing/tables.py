"""`analyse` for files and DataFrames alike, with a report on request."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, listing, naming, refuse_unknown
from workbench.files.exports import export_table
from workbench.resources import shipped
from workbench.study.analysing.notebooks import write_report
from workbench.study.storing.results import StudyResults

if TYPE_CHECKING:
    import pandas as pd

    from workbench.stats import Analysis

Conditions = Mapping[str, Any] | Sequence[str] | str | None


def analyse(
    table: Any,
    response: str,
    factors: Sequence[str] | str,
    *,
    out: str | Path | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    where: Conditions = None,
    **options: Any,
) -> "Analysis":
    """Analyse a DataFrame, a CSV or XLSX file, or a study's results.

    With `out`, write a report into that folder. `where` keeps some rows, as in
    `{"metric": "gap"}`. `sheet`, `encoding` and `decimal` are for files; the other options are
    those of `workbench.stats.analyse`.
    """
    from workbench import stats
    from workbench.stats.analysis import factor_names

    factors = factor_names(factors)
    identifying = factor_names(options.get("instance") or [])
    identifying += [options["block"]] if options.get("block") else []
    source = table if isinstance(table, str | Path) else None
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    table = observations(table, response, factors, identifying, where, reading)
    with naming(source):
        analysis = stats.analyse(table, response, factors, **options)
    if out:
        folder = Path(out).expanduser().resolve()
        # The report reads a clean copy, so the folder alone is enough to rerun it.
        columns = list(dict.fromkeys([*factors, *identifying, response]))
        export_table(table[columns], folder / "observations.csv")
        export_table(analysis.anova, folder / "anova.csv")
        parameters = {
            "table": str(folder / "observations.csv"),
            "out": str(folder),
            "options": {key: value for key, value in options.items() if value is not None},
            "response": response,
            "factors": factors,
        }
        write_report(shipped("notebooks") / "table.ipynb", parameters, folder, response)
    return analysis


def observations(
    table: Any,
    response: str,
    factors: Sequence[str],
    identifying: Sequence[str],
    where: Conditions,
    reading: Mapping[str, Any],
) -> "pd.DataFrame":
    """Return the rows to analyse from any source, without those that sum up others."""
    import pandas as pd

    from workbench.files.result_tables.reading import read_result_table
    from workbench.files.result_tables.summary_rows import without_summaries

    conditions = _conditions(where)
    if isinstance(table, StudyResults):
        return _selected(table.with_measure(response), conditions)
    source = table if isinstance(table, str | Path) else None
    if source:
        named = list(dict.fromkeys([*factors, *identifying, *conditions]))
        table = read_result_table(source, response, named, **reading)
    elif not isinstance(table, pd.DataFrame):
        raise InputError(f"a table must be a file or a DataFrame, not {type(table).__name__}")
    with naming(source):
        table = _selected(table.rename(columns=str), conditions)
        refuse_unknown("column", [response, *factors, *identifying], table.columns)
        if table.columns.has_duplicates:
            return table
        return without_summaries(table, response, factors, identifying)


def _conditions(where: Conditions) -> dict[str, list[Any]]:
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


def _selected(table: "pd.DataFrame", conditions: dict[str, list[Any]]) -> "pd.DataFrame":
    refuse_unknown("column", conditions, table.columns)
    for name, wanted in conditions.items():
        present = table[name].map(_comparable)
        if absent := [value for value in wanted if _comparable(value) not in set(present)]:
            values = listing(table[name].dropna().unique())
            raise InputError(f"no row has {name}={absent[0]}; its values are {values}")
        table = table[present.isin(list(map(_comparable, wanted)))]
    return table


def _comparable(value: Any) -> float | str:
    """Let the text "20" select the number 20."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return str(value)
