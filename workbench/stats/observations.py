"""A tidy table, checked and coded for analysis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError, listing, refuse_unknown


@dataclass(frozen=True)
class Observations:
    """The usable rows. `values` is the response less `offset`, which keeps its precision."""

    response: str
    values: np.ndarray
    offset: float
    codes: dict[str, np.ndarray]
    levels: dict[str, list[Any]]
    notes: tuple[str, ...]
    #: Which rows of the table these are.
    kept: np.ndarray

    def cells(self, factors: Sequence[str]) -> np.ndarray:
        """Number the combinations of levels that occur, and return each row's."""
        everything = np.zeros(len(self.values), np.int64)
        return number_combinations([everything, *(self.codes[name] for name in factors)])

    def with_level_names(self, table: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
        """Replace the codes in a table's index by the levels that they stand for."""
        columns = []
        index = table.index.set_names(list(factors))
        for name in factors:
            codes = index.get_level_values(name)
            columns.append(pd.Index(self.levels[name], name=name).take(codes))
        return table.set_axis(pd.MultiIndex.from_arrays(columns) if columns[1:] else columns[0])

    def determines(self, inner: str, outer: str) -> bool:
        """Say whether each level of `inner` occurs with one level of `outer` only."""
        return bool(self.cells([inner, outer]).max() + 1 == len(self.levels[inner]))


def number_combinations(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Number the combinations of codes that occur, in order, and return each row's."""
    combined = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        if combined.max() >= 2**31:
            combined = np.unique(combined, return_inverse=True)[1]
        combined = combined * (codes.max() + 1) + codes
    return np.unique(combined, return_inverse=True)[1]


def group_means(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the mean of each row's group."""
    return (np.bincount(groups, values) / np.bincount(groups))[groups]


def label_rows(table: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Number what some columns together identify, such as the instance."""
    refuse_unknown("column", columns, table.columns)
    for name in columns:
        _refuse_gaps(table[name])
    return number_combinations([pd.factorize(table[name])[0] for name in columns])


def observe(table: pd.DataFrame, response: str, factors: Sequence[str]) -> Observations:
    """Check the columns, and leave out the rows that lack a response."""
    table = table.rename(columns=str)
    wanted = [response, *factors]
    refuse_unknown("column", wanted, table.columns)
    if twice := [name for name in wanted if wanted.count(name) > 1]:
        raise InputError(f"column '{twice[0]}' is named twice among response, factors and block")
    if twice := [name for name in wanted if list(table.columns).count(name) > 1]:
        raise InputError(f"the table has two columns named '{twice[0]}'")
    values = numbers_in(table[response])
    kept = ~np.isnan(values)
    notes = []
    if not kept.any():
        raise InputError(f"the response '{response}' has no values")
    if not kept.all():
        notes.append(
            f"{(~kept).sum():,} of {len(kept):,} rows have a missing '{response}' and are left out."
        )
    values = values[kept]
    table = table[kept]
    if values.min() == values.max():
        raise InputError(f"the response '{response}' is constant ({values[0]:g}): nothing varies")
    codes = {}
    levels = {}
    for name in factors:
        codes[name], levels[name] = _code(table[name])
    offset = float(np.sort(values)[len(values) // 2])
    return Observations(response, _less(values, offset), offset, codes, levels, tuple(notes), kept)


def numbers_in(column: pd.Series) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if (wrong := np.isinf(values) | (np.isnan(values) & column.notna().to_numpy())).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"the response '{column.name}' must be a finite number or empty, "
            f"but row {column.index[row]} has '{listing([column.iloc[row]])}'"
        )
    return values


def _less(values: np.ndarray, offset: float) -> np.ndarray:
    if abs(offset) < 1e6 * np.ptp(values):
        return values - offset
    # The binary form of 1000000000000.4 is off in the fifth decimal; its shortest text is not.
    origin = Decimal(repr(offset))
    return np.array([float(Decimal(repr(value)) - origin) for value in values.tolist()])


def _refuse_gaps(column: pd.Series) -> None:
    if column.isna().any():
        rows = listing(column.index[column.isna()], 5)
        raise InputError(f"the factor '{column.name}' is missing in row {rows}; fill in its level")


def _code(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    _refuse_gaps(column)
    codes, found = pd.factorize(column)
    levels = [int(v) if isinstance(v, float) and v.is_integer() else v for v in found.tolist()]
    if len(levels) == 1:
        raise InputError(
            f"the factor '{column.name}' has only one level ({levels[0]}); leave it out"
        )
    if isinstance(column.dtype, pd.CategoricalDtype):
        keys: list[Any] = [column.cat.categories.get_loc(level) for level in found]
    else:
        keys = [_natural_key(level) for level in levels]
    order = sorted(range(len(levels)), key=keys.__getitem__)
    return np.argsort(order)[codes], [levels[position] for position in order]


def _natural_key(level: Any) -> tuple[int, Any]:
    if isinstance(level, Real):
        return 0, level
    return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(level))
