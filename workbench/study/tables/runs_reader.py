"""A long or a wide table of algorithms' results, as one row a run."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.errors import InputError, InputWarning, listing, refuse_unknown
from workbench.files.result_tables import words
from workbench.files.result_tables.labels import warn_of_near_duplicates
from workbench.files.result_tables.plausibility import warn_of_scales
from workbench.files.result_tables.sources import ResultFrame, ResultTable
from workbench.files.result_tables.summary_rows import without_summaries
from workbench.files.result_tables.wide import WideColumns, follows, wide_columns
from workbench.markup import counted
from workbench.stats import layout_checks
from workbench.stats.observations import label_rows, numbers_in, observe
from workbench.study.tables.analyse import selected

_ROW_NAME = "name of the row"


@dataclass
class Roles:
    """The columns that the user names. `RunsReader` fills in those that it finds."""

    instance: list[str]
    algorithm: str | None
    response: str | None
    algorithms: list[str]
    conditions: dict[str, list[object]]
    graph: str | None
    group: str | None
    reference: str | None
    seconds: str | None

    @property
    def named(self) -> list[str]:
        single = (self.algorithm, self.response, self.graph, self.group, self.reference)
        return [*self.instance, *self.conditions, *filter(None, [*single, self.seconds])]


class RunsReader:
    """`runs` has the columns of an `AlgorithmComparison`, and `read` says where they are from."""

    def __init__(self, table: ResultTable, roles: Roles) -> None:
        self._table = table
        self._roles = roles
        self._about_algorithms = ""
        self._remarks: list[str] = []
        is_long = bool(roles.algorithm and roles.response)
        if roles.seconds and not is_long:
            raise InputError("--seconds is for long tables; a wide one has columns like 'GA time'")
        self._rows = self._selected_rows(is_long)
        if not is_long and (names := self._column_of_algorithms()):
            self._turn(names)
        self.runs = (self._long() if is_long else self._wide()).reset_index(drop=True)
        self.runs.attrs["group_name"] = roles.group
        self.response = roles.response or "value"

    @property
    def read(self) -> list[str]:
        roles = self._roles
        instances = counted(self.runs["instance"].nunique(), "instance")
        naming = f"named by {_quoted(roles.instance)}" if roles.instance else "one a row"
        if roles.graph:
            naming += f", on {counted(self.runs['graph'].nunique(), 'graph')} ('{roles.graph}')"
        reference = f"The reference is '{roles.reference}'."
        if not roles.reference:
            reference = "No column is the reference."
        return [
            f"Read {instances}, {naming}. {reference}",
            self._about_algorithms,
            *self._remarks,
            *self._table.remarks,
        ]

    def _selected_rows(self, is_long: bool) -> pd.DataFrame:
        roles = self._roles
        table = self._table
        roles.instance = list(map(table.column_named, roles.instance))
        for role in ("algorithm", "graph", "group", "reference", "seconds"):
            if name := getattr(roles, role):
                setattr(roles, role, table.column_named(name))
        if is_long and roles.response:
            roles.response = table.column_named(roles.response)
        rows = table.texts()
        for name in filter(None, [*roles.instance, roles.algorithm, roles.graph, roles.group]):
            rows[name] = table.levels(name)
        return selected(rows, {table.column_named(k): v for k, v in roles.conditions.items()})

    def _numbers(self, name: str) -> pd.Series:
        column = self._table.numbers(name).loc[self._rows.index]
        finite = column.mask(column.isin([np.inf, -np.inf]))
        return pd.Series(numbers_in(finite), column.index)

    def _free_columns(self) -> list[str]:
        return [name for name in self._table.names if name not in self._roles.named]

    def _long(self) -> pd.DataFrame:
        roles = self._roles
        assert roles.algorithm and roles.response
        if not roles.instance:
            found = [name for name in self._free_columns() if words.INSTANCE.fullmatch(name)]
            if not (found := found or list(filter(None, [roles.graph]))):
                others = listing(self._free_columns())
                raise InputError(f"name the column of the instances with --instance: {others}")
            self._take_instance(found[0])
            self._tell_instances_apart([roles.algorithm])
        elif len(roles.instance) == 1 and not roles.graph:
            self._warn_of_other_instances(roles.algorithm)
        self._rows[roles.response] = self._numbers(roles.response)
        rows = without_summaries(self._rows, [roles.response], [roles.algorithm], roles.instance)
        label_rows(rows, [roles.algorithm])  # Refuses a row without a name.
        rows[roles.algorithm] = _names(rows, [roles.algorithm])
        for name in (roles.algorithm, *roles.instance):
            warn_of_near_duplicates(rows[name])
        refuse_unknown("algorithm", roles.algorithms, rows[roles.algorithm].unique())
        if roles.algorithms:
            rows = rows[rows[roles.algorithm].isin(roles.algorithms)]
        self._rows = rows
        runs = pd.DataFrame({"algorithm": rows[roles.algorithm], "value": rows[roles.response]})
        _warn_of_pooling(rows, [*roles.instance, roles.algorithm], roles.response)
        roles.seconds = roles.seconds or next(
            filter(words.SECONDS.fullmatch, self._numeric()), None
        )
        names = listing(runs["algorithm"].unique(), 30)
        self._about_algorithms = (
            f"The algorithms are in '{roles.algorithm}': {names}. "
            f"Their {counted(len(runs), 'run')} have the results in '{roles.response}'"
        )
        if roles.seconds:
            runs["seconds"] = self._numbers(roles.seconds)
            self._about_algorithms += f", and the seconds in '{roles.seconds}'"
        self._about_algorithms += "."
        return self._with_instances(runs, runs[["value"]])

    def _numeric(self) -> list[str]:
        numeric = filter(self._table.holds_numbers, self._free_columns())
        return [name for name in numeric if not self._counts_rows(name)]

    def _warn_of_other_instances(self, algorithm: str) -> None:
        for name in self._describing_columns([algorithm]):
            _warn(
                f"rows that differ in '{name}' count as replications of one instance; if they are "
                f'different instances, give --instance "{self._roles.instance[0]},{name}"'
            )

    def _take_instance(self, name: str) -> None:
        self._roles.instance.append(name)
        self._rows[name] = pd.Series(self._table.levels(name), self._table.texts().index)

    def _column_of_algorithms(self) -> str | None:
        """Return the first column if it names algorithms, so that each other is an instance."""
        roles = self._roles
        if roles.algorithm or roles.instance:
            return roles.algorithm
        first = self._table.names[0]
        names = self._rows[first].dropna().astype(str)
        numeric = [name for name in self._numeric() if name != first]
        if self._table.holds_numbers(first) or names.duplicated().any() or len(numeric) < 2:
            return None
        if words.ALGORITHM.fullmatch(first):
            return first
        if words.INSTANCE.fullmatch(first) or not self._table.has_header:
            return None
        # Instances differ far more than algorithms do, and usually have numbers in their names.
        is_numbered = all(any(map(str.isdigit, name)) for name in numeric)
        if not is_numbered or names.str.contains(r"\d").mean() > 0.5:
            return None
        values = pd.DataFrame({name: self._numbers(name) for name in numeric})
        return first if values.mean().std() > 2 * values.mean(axis=1).std() else None

    def _turn(self, names: str) -> None:
        """Make the algorithms' rows into columns."""
        roles = self._roles
        rows = self._rows
        if rows[names].duplicated().any() or roles.instance:
            raise InputError("a long table needs both --algorithm and --response; a wide, neither")
        if roles.graph or roles.group or roles.reference:
            raise InputError(
                "each row is an algorithm here, so no column can be the --graph, --group or "
                "--reference; turn the table so that each row is an instance"
            )
        columns = [name for name in self._numeric() if name != names]
        values = pd.DataFrame({name: self._numbers(name) for name in columns})
        turned = values.set_axis(_names(rows, [names])).T.rename_axis("instance").reset_index()
        self._remarks += [
            f"Each row is read as an algorithm, and each column as an instance. For the opposite, "
            f'give --instance "{names}".',
            *self._table.remarks,
        ]
        self._table = ResultFrame(turned.set_axis(range(2, len(turned) + 2)))
        self._rows = self._table.texts()
        roles.algorithm = None
        roles.conditions = {}

    def _wide(self) -> pd.DataFrame:
        roles = self._roles
        if not roles.instance:
            self._find_instance_columns()
        columns = self._wide_columns()
        used = [*columns.results.values(), *columns.seconds.values()]
        for name in dict.fromkeys(used):
            self._rows[name] = self._numbers(name)
        results = list(columns.results.values())
        rows = self._rows = self._without_summaries(results)
        parts = []
        for algorithm, name in columns.results.items():
            parts.append(pd.DataFrame({"algorithm": algorithm, "value": rows[name]}))
            if algorithm in columns.seconds:
                parts[-1]["seconds"] = rows[columns.seconds[algorithm]]
        runs = self._with_instances(pd.concat(parts), rows[results])
        self._about_algorithms = f"The algorithms are the columns {_quoted(results)}."
        if columns.seconds:
            self._about_algorithms += f" Seconds are in {_quoted(list(columns.seconds.values()))}."
        if unused := [name for name in self._free_columns() if name not in used]:
            option = "--response" if columns.measure else "--algorithms"
            self._remarks.append(f"Not used: {_quoted(unused)}. To choose others, give {option}.")
        if not roles.algorithms:
            warn_of_scales(rows[results])
        if roles.instance and rows.duplicated(roles.instance).any():
            _warn(
                "rows of the same instance count as replications; if they are different "
                "instances, name all the columns that tell them apart in --instance"
            )
        roles.response = columns.measure
        return runs

    def _without_summaries(self, results: list[str]) -> pd.DataFrame:
        if self._roles.instance or self._rows.empty:
            return without_summaries(self._rows, results, [], self._roles.instance)
        # Rows without names can still end in their mean.
        names = ["an earlier row"] * (len(self._rows) - 1) + ["the last row"]
        rows = self._rows.assign(**{_ROW_NAME: names})
        return without_summaries(rows, results, [], [_ROW_NAME]).drop(columns=_ROW_NAME)

    def _find_instance_columns(self) -> None:
        roles = self._roles
        names = [name for name in self._table.names if name not in roles.algorithms]
        texts = [name for name in names[:2] if not self._table.holds_numbers(name)]
        found = list(filter(words.INSTANCE.fullmatch, names))
        if names and self._counts_rows(names[0]):
            found += [*texts, names[0]]
        found += [name for name in names[:1] if name in texts]
        if found:
            self._take_instance(found[0])
            self._fill_down(found[0])
            self._tell_instances_apart([])

    def _counts_rows(self, name: str) -> bool:
        """Say whether a column is the first, and holds the rows' numbers."""
        if name != self._table.names[0]:
            return False
        is_unnamed = name in ("", "column 1")
        numbers = pd.to_numeric(self._rows[name], errors="coerce").dropna()
        steps = numbers.diff()[1:]
        if words.COUNTING.fullmatch(name) or (is_unnamed and self._table.has_header):
            return bool(len(steps) and (steps > 0).all())
        # With one other column of numbers, this one is needed as an algorithm.
        has_enough = sum(map(self._table.holds_numbers, self._table.names[1:])) > 1
        starts_to_count = has_enough and len(steps) > 2 and numbers.iloc[0] in (0, 1)
        return bool((is_unnamed or starts_to_count) and len(steps) and (steps == 1).all())

    def _tell_instances_apart(self, algorithm: list[str]) -> None:
        """One graph at several cycle times is several instances, and no replications of one."""
        roles = self._roles
        for name in self._describing_columns(algorithm):
            roles.graph = roles.graph or roles.instance[0]
            self._take_instance(name)

    def _describing_columns(self, algorithm: list[str]) -> Iterator[str]:
        """Yield each column that tells rows of one instance apart. A long table has `algorithm`."""
        rows = self._rows
        for name in filter(words.DESCRIBING.fullmatch, self._free_columns()):
            keys = [*self._roles.instance, *algorithm]
            if words.COUNTING.fullmatch(name) or (
                algorithm and not self._is_shared(name, algorithm)
            ):
                continue
            if rows.duplicated([*keys, name]).sum() < rows.duplicated(keys).sum():
                yield name

    def _is_shared(self, name: str, algorithm: list[str]) -> bool:
        """Say whether all algorithms ran at each value, as they would not if it were a result."""
        present = self._rows.groupby([*self._roles.instance, name])[algorithm[0]].nunique()
        is_complete = present == self._rows[algorithm[0]].nunique()
        return not words.OUTCOME.fullmatch(name) and is_complete.mean() > 0.9

    def _fill_down(self, name: str) -> None:
        """Papers print a graph's name once, beside the first of its cycle times."""
        describing = [own for own in filter(words.DESCRIBING.fullmatch, self._rows) if own != name]
        names = self._rows[name]
        is_blank = names.isna() & self._rows[describing].notna().any(axis=1)
        is_continued = is_blank | names.isin(words.DITTO)
        if is_continued.any():
            above = names.mask(is_continued).ffill()
            self._rows[name] = names.mask(is_continued, above)
            mark = "An empty cell" if is_blank.any() else "A ditto mark"
            self._remarks.append(f"{mark} in '{name}' is read as the name above it.")

    def _wide_columns(self) -> WideColumns:
        roles = self._roles
        table = self._table
        if roles.algorithms and not roles.response and {*roles.algorithms} <= {*table.names}:
            beside = pd.DataFrame(columns=self._numeric(), dtype=float)
            times = wide_columns(beside, {}, None).seconds
            seconds = {name: own for name, own in times.items() if name in roles.algorithms}
            return WideColumns({name: name for name in roles.algorithms}, seconds, "")
        numbers = pd.DataFrame({name: self._roughly(name) for name in self._numeric()})
        columns = wide_columns(numbers, table.parts, roles.response)
        refuse_unknown("algorithm", roles.algorithms, [*columns.results, *table.names])
        if roles.algorithms:
            results = {name: columns.results.get(name, name) for name in roles.algorithms}
            seconds = {name: own for name, own in columns.seconds.items() if name in results}
            columns = WideColumns(results, seconds, columns.measure)
        texts = [f for f in self._free_columns() if f not in numbers and self._rows[f].count()]
        is_repeated = roles.instance and self._rows.duplicated(roles.instance).any()
        if len(columns.results) < 2 or (texts and is_repeated):
            raise InputError(
                "a wide table needs a row for each instance, and a column of numbers for each "
                "algorithm. For a long one, give --algorithm and --response; the columns are "
                f"{listing(table.names, 30)}"
            )
        return columns

    def _roughly(self, name: str) -> pd.Series:
        """Read a column whose role is still open, so that a fault in it stops nothing."""
        try:
            return pd.to_numeric(self._table.peek(name), errors="coerce").loc[self._rows.index]
        except InputError:
            return pd.Series(np.nan, self._rows.index)

    def _with_instances(self, runs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
        roles = self._roles
        rows = self._rows
        numbered = rows.index.to_series().map("row {}".format)
        instances = _names(rows, roles.instance) if roles.instance else numbered
        runs["instance"] = instances
        roles.reference = roles.reference or self._find_reference(instances, results)
        if roles.reference:
            runs["reference"] = self._numbers(roles.reference)
        if roles.group:
            runs["group"] = rows[roles.group]
        if roles.graph:
            runs["graph"] = _names(rows, [roles.graph])
            if (runs.groupby("instance")["graph"].nunique() > 1).any():
                raise InputError(
                    f"one instance has several values of '{roles.graph}'; if those are different "
                    f'instances, give --instance "{",".join([roles.graph, *roles.instance])}"'
                )
        self._remarks += layout_checks.shared_graphs(rows, roles.instance, roles.graph)
        return runs

    def _find_reference(self, instances: pd.Series, results: pd.DataFrame) -> str | None:
        """A column called "optimal" may well be a flag, so its values must bear the name out."""
        for name in filter(words.REFERENCE.fullmatch, self._numeric()):
            if name in results or words.RELATIVE.fullmatch(self._roles.response or ""):
                continue
            values = self._roughly(name)
            is_flag = values.dropna().isin([0, 1]).all()
            is_fixed = (values.groupby(instances).nunique() <= 1).all()
            best = results.min(axis=1).groupby(instances).transform("min").to_frame()
            if is_fixed and not is_flag and follows(values, best):
                return name
            self._remarks.append(
                f"'{name}' is not taken as the reference, since its values do not look like best "
                f'known results. If they are, give --reference "{name}".'
            )
        return None


def _names(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    label_rows(rows, columns)  # Refuses a row without a name.
    texts = rows[columns].astype(object).map(_name)
    return texts[columns[0]] if len(columns) == 1 else texts.agg(" ".join, axis=1)


def _name(level: object) -> str:
    return str(level).removesuffix(".0") if isinstance(level, float) else str(level)


def _quoted(names: list[str]) -> str:
    return listing((f"'{name}'" for name in names), 30)


def _warn_of_pooling(table: pd.DataFrame, identifying: list[str], response: str) -> None:
    if table[response].nunique() > 1:
        data = observe(table, response, [])
        rows = table[data.kept]
        for name in layout_checks.telling_columns(rows, data, label_rows(rows, identifying)):
            _warn(layout_checks.pooling_warning(name, rows[name], identifying[:-1], False))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
