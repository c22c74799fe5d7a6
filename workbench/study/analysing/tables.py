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

    from workbench.stats.surface import Surface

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
    numeric: Sequence[str] | str | None = None,
    **options: Any,
) -> Any:
    """Analyse a DataFrame, a CSV or XLSX file, or a study's results.

    With `out`, write a report into that folder. `where` keeps some rows, as in
    `{"metric": "gap"}`. `sheet`, `encoding` and `decimal` are for files; the other options are
    those of `workbench.stats.analyse`. A response such as "y1,y2" names a column for each
    replication. With `numeric` factors, the result is a `Surface` and not an `Analysis`.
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
        if numeric:
            analysis: Any = _surface(table, response, factors, factor_names(numeric), options)
        else:
            analysis = stats.analyse(table, response, factors, **options)
    if out:
        folder = Path(out).expanduser().resolve()
        # The report reads a clean copy, so the folder alone is enough to rerun it.
        columns = list(dict.fromkeys([*factors, *identifying, response]))
        export_table(table[columns], folder / "observations.csv")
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


def _surface(
    table: "pd.DataFrame",
    response: str,
    factors: list[str],
    numeric: list[str],
    options: dict[str, Any],
) -> "Surface":
    from workbench.stats.analysis import factor_names
    from workbench.stats.surface import Surface

    usual = {"ss_type": 2, "test": "duncan"}
    for name, value in options.items():
        if (
            name not in ("instance", "block", "alpha", "maximise")
            and value
            and value != usual.get(name)
        ):
            raise InputError(f"--{name.replace('_', '-')} does not apply with --numeric")
    instance = factor_names(options.get("instance") or [])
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
    from workbench.stats.analysis import factor_names

    conditions = parse_conditions(where)
    if isinstance(table, StudyResults):
        return selected(table.with_measure(response), conditions)
    source = table if isinstance(table, str | Path) else None
    if source:
        named = list(dict.fromkeys([*factors, *identifying, *conditions]))
        try:
            table = read_result_table(source, [response], named, **reading)
        except InputError:
            if "," not in response:
                raise
            table = read_result_table(source, factor_names(response), named, **reading)
    elif not isinstance(table, pd.DataFrame):
        raise InputError(f"a table must be a file or a DataFrame, not {type(table).__name__}")
    with naming(source):
        table = selected(table.rename(columns=str), conditions)
        if response not in table and "," in response:
            replications = factor_names(response)
            refuse_unknown("column", replications, table.columns)
            others = [name for name in table if name not in replications]
            table = table.melt(
                others, replications, "replicate column", response, ignore_index=False
            )
        refuse_unknown("column", [response, *factors, *identifying], table.columns)
        if table.columns.has_duplicates:
            return table
        return without_summaries(table, response, factors, identifying)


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


def _comparable(value: Any) -> float | str:
    """Let the text "20" select the number 20."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return str(value)
