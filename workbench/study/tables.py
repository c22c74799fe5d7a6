"""`analyse` for files and DataFrames alike, with a report on request."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import naming
from workbench.files.exports import export_table
from workbench.resources import shipped
from workbench.study.report import write_report
from workbench.study.results import StudyResults

if TYPE_CHECKING:
    from workbench.stats import Analysis


def analyse(
    table: Any,
    response: str,
    factors: Sequence[str] | str,
    *,
    out: str | Path | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> "Analysis":
    """Analyse a DataFrame, a CSV or XLSX file, or a study's results.

    With `out`, write a report into that folder. `sheet`, `encoding` and `decimal` are for files;
    the other options are those of `workbench.stats.analyse`.
    """
    from workbench import stats
    from workbench.files.result_table import read_result_table
    from workbench.stats.analysis import factor_names

    factors = factor_names(factors)
    columns = [*factors, *([options["block"]] if options.get("block") else [])]
    source = table if isinstance(table, str | Path) else None
    if source:
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        table = read_result_table(source, response, columns, **reading)
    elif isinstance(table, StudyResults):
        table = table.table
    with naming(source):
        analysis = stats.analyse(table, response, factors, **options)
    if out:
        folder = Path(out).expanduser().resolve()
        # The report reads a clean copy, so the folder alone is enough to rerun it.
        export_table(table.rename(columns=str)[[*columns, response]], folder / "observations.csv")
        export_table(analysis.anova, folder / "anova.csv")
        given = {key: value for key, value in options.items() if value is not None}
        parameters = {
            "table": str(folder / "observations.csv"),
            "out": str(folder),
            "options": given,
        }
        parameters |= {"response": response, "factors": factors}
        write_report(shipped("notebooks") / "table.ipynb", parameters, folder, response)
    return analysis
