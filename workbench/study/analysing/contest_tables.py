"""A long or a wide table of algorithms' results, as one row a run."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from workbench.errors import InputError, InputWarning, listing, naming, refuse_unknown
from workbench.files.exports import with_index
from workbench.study.analysing.tables import Conditions, observations, parse_conditions, selected

if TYPE_CHECKING:
    import pandas as pd

_INSTANCE = re.compile(
    r"(?i)(problem |test )?(instance|problem|graph|file|data ?set|case)s?( name)?"
)
_REFERENCE = re.compile(r"(?i)reference|best[ _-]?known.*|bk[sv]|opt(imum|imal)?")
_SECONDS = re.compile(r"(?i)seconds|(cpu|run)[ _]?(time)?( ?\(s\))?|time( ?\(s\))?")
#: In a wide table, these describe an instance and are no algorithm's results.
_DESCRIBING = re.compile(
    r"(?i)n|m|c|ct|os|no\.?|id|#|size|(number of )?tasks|cycle[ _]?time|order[ _]strength|lb\d?|ub"
    r"|(lower |upper )?bound|seed|run|rep(lication)?|best|workers|arcs|density|column \d+"
)
_TIME_OF = re.compile(
    r"(?i)(.*?)[ _.-]*\b(?:(?:cpu|run)[ _]?)?(?:time|cpu|seconds|secs?)(?: ?\(\w+\))?"
)
_ANOTHER_SCALE = 10


class Wide(NamedTuple):
    """The layout with a column for each algorithm. `chosen` are those that the user names."""

    chosen: Sequence[str] | str | None


def read_runs(
    source: Any,
    instance: Sequence[str] | str | None,
    layout: "str | Wide",
    response: str | None,
    extras: dict[str, str | None],
    where: Conditions,
    reading: dict[str, Any],
) -> "pd.DataFrame":
    """Return one row a run, under the column names that `Contest` takes."""
    import pandas as pd

    from workbench.files.result_tables.reading import read_whole_table
    from workbench.stats.analysis import factor_names

    algorithm = layout if isinstance(layout, str) else None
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
            chosen = factor_names(getattr(layout, "chosen", None) or [])
            refuse_unknown("column", chosen, table.columns)
            names = chosen or _algorithm_columns(table, named, parse_conditions(where))
            table = observations(table, names[0], [], naming_columns, None, {})
            columns = [pd.DataFrame({"algorithm": n, "value": _numbers(table[n])}) for n in names]
            times = _time_columns(table)
            for name, own in zip(names, columns, strict=True):
                if name in times:
                    own["seconds"] = _numbers(table[times[name]])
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
    names = [name for name in names if not _TIME_OF.fullmatch(name.replace("_", " "))]
    texts = [name for name in free if name not in numeric and table[name].notna().any()]
    if len(names) < 2 or (texts and taken and table.duplicated(taken).any()):
        raise InputError(
            "a wide table needs a row for each instance, and a column of numbers for each "
            "algorithm. For a long one, give --algorithm and --response; the columns are "
            f"{listing(table.columns, 30)}"
        )
    used = [*names, *(time for name, time in _time_columns(table).items() if name in names)]
    if unused := [name for name in free if name not in used]:
        message = f"not read as an algorithm's results: {listing(unused)}; --algorithms overrules"
        warnings.warn(message, InputWarning, stacklevel=2)
    sizes = table[names].apply(pd.to_numeric, errors="coerce").abs().median()
    if sizes.max() > _ANOTHER_SCALE * sizes.min() > 0:
        message = f"{sizes.idxmin()} and {sizes.idxmax()} are on different scales; if one is no "
        warnings.warn(message + "algorithm's result, give --algorithms", InputWarning, stacklevel=2)
    if taken and table.duplicated(taken).any():
        message = (
            "rows of the same instance count as replications; if they are different instances, "
            "name all the columns that tell them apart in --instance"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return names


def _time_columns(table: "pd.DataFrame") -> dict[str, str]:
    """Return columns such as "GA time", by the algorithm that they are for."""
    matches = {name: _TIME_OF.fullmatch(name.replace("_", " ")) for name in table}
    return {name[: match.end(1)]: name for name, match in matches.items() if match}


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
