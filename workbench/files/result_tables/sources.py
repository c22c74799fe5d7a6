"""A table of results from a file or a DataFrame, behind one interface."""

import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from workbench.errors import InputError, refuse_unknown
from workbench.files.exports import with_index
from workbench.files.result_tables.cells import bare_result
from workbench.files.result_tables.reading import ResultFile


class ResultFrame:
    """Offers what `ResultFile` does, for a table that is in memory already."""

    has_header = True

    def __init__(self, table: pd.DataFrame) -> None:
        table = with_index(table)
        pairs = [
            (" ".join(map(str, name[:-1])), str(name[-1]))
            if isinstance(name, tuple)
            else ("", name)
            for name in table.columns
        ]
        self.names = [" ".join(filter(None, map(str, pair))) for pair in pairs]
        self.parts = {name: pair for name, pair in zip(self.names, pairs, strict=True) if all(pair)}
        self.remarks: list[str] = []
        self._table = table.set_axis(self.names, axis=1)
        if table.index.has_duplicates:
            self._table = self._table.reset_index(drop=True)

    def column_named(self, name: str) -> str:
        refuse_unknown("column", [name], self.names)
        if self.names.count(name) > 1:
            raise InputError(f"the table has two columns named '{name}'")
        return name

    def texts(self) -> pd.DataFrame:
        return self._table.loc[:, ~self._table.columns.duplicated()].copy()

    def holds_numbers(self, name: str) -> bool:
        column = self._table.iloc[:, self.names.index(name)]
        if column.dtype.kind in "iuf":
            return True
        results = column.astype(object).map(_bare).dropna()
        return 2 * pd.to_numeric(results, errors="coerce").count() > len(results)

    def numbers(self, name: str) -> pd.Series:
        """Return a column of results. Text that is no number stays, for its reader to refuse."""
        column = self._table[self.column_named(name)]
        return column.astype(object).map(_bare) if column.dtype.kind == "O" else column

    peek = numbers

    def levels(self, name: str) -> pd.Series:
        column = self._table[self.column_named(name)]
        if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
            return column
        return column.map(lambda v: unicodedata.normalize("NFC", v) if isinstance(v, str) else v)


ResultTable = ResultFile | ResultFrame


def open_results(
    source: object, named: Sequence[str], reading: Mapping[str, str | None]
) -> ResultTable:
    """Open a file or a DataFrame. `reading` has `sheet`, `encoding` and `decimal`, for files."""
    if isinstance(source, str | Path):
        return ResultFile(source, named, **reading)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"a table must be a file or a DataFrame, not {type(source).__name__}")
    if given := [option for option, value in reading.items() if value is not None]:
        raise InputError(f"--{given[0]} says how to read a file, and this table is none")
    return ResultFrame(source)


def _bare(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return bare_result(cell.strip())[0] or None
