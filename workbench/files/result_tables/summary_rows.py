"""Rows of a result table that sum up other rows, known by their word or by their arithmetic."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from workbench.errors import InputWarning, listing
from workbench.files.result_tables.words import FOOTER
from workbench.files.task_tables.totals import SUMMARY, TOTAL

Statistic = Callable[[np.ndarray], float | np.floating]

#: An ordinary row often equals the median or an extreme of the others, but seldom one of these.
_TELLING: list[Statistic] = [np.mean, np.sum]
_ALL: list[Statistic] = [*_TELLING, np.median, partial(np.std, ddof=1), np.std]
_BELOW_A_SUMMARY: list[Statistic] = [*_ALL, partial(np.var, ddof=1), np.min, np.max, len]
#: A printed average has been rounded, but by no more than this share of its rows' range.
_TOLERANCE = 0.06
#: A match within this share of the rows' range is too close to be chance.
_BEYOND_CHANCE = 0.004
_MOST_FOOTERS = 6
_MOST_SUSPECTS = 40


def without_summaries(
    table: pd.DataFrame,
    responses: Sequence[str],
    factors: Sequence[str],
    identifying: Sequence[str],
) -> pd.DataFrame:
    """Leave out summary rows, with a warning. `identifying` are the columns that name instances."""
    rows = _Rows(table, responses, factors, identifying)
    for name in table:
        if name not in responses and (table[name].dtype.kind == "O" or name in identifying):
            rows.mark_summaries(name)
    dropped = rows.is_summary
    if not dropped.any():
        return table
    numbers = listing(table.index[dropped], 6)
    subject = f"row {numbers} is" if dropped.sum() == 1 else f"rows {numbers} are"
    _warn(f"{subject} read as a summary ({listing(rows.words)}), and left out")
    first = np.flatnonzero(dropped)[0]
    below = table.index[first:][~dropped[first:]]
    if (
        identifying
        and len(rows.words) == dropped.sum()
        and 0 < len(below) <= _MOST_FOOTERS
        and first
    ):
        _warn(f"row {listing(below)} stands below a summary, and counts as an instance")
    kept = table[~dropped].copy()
    for name in factors:  # The summary's word may have turned a column of numbers into text.
        numbers_only = pd.to_numeric(kept[name], errors="coerce")
        if kept[name].dtype.kind == "O" and numbers_only.nunique() == kept[name].nunique():
            kept[name] = numbers_only
    return kept.infer_objects()


class _Rows:
    """Marks the summaries among a table's rows, by the labels in one column at a time."""

    def __init__(
        self,
        table: pd.DataFrame,
        responses: Sequence[str],
        factors: Sequence[str],
        identifying: Sequence[str],
    ) -> None:
        self._table = table
        self._factors = factors
        self._identifying = identifying
        self._naming = list(dict.fromkeys([*factors, *identifying]))
        numbers = table[list(responses)].apply(pd.to_numeric, errors="coerce")
        self._values = numbers.to_numpy(float, na_value=np.nan)
        self.is_summary = np.zeros(len(table), bool)
        self.words: list[Hashable] = []

    def mark_summaries(self, name: str) -> None:
        labels = self._table[name].astype(object).where(self._table[name].notna(), "")
        distinct = labels.unique().tolist()
        names_instances = name in self._identifying
        patterns = [TOTAL, SUMMARY, FOOTER] if names_instances else [TOTAL, SUMMARY]
        known = [own for own in distinct if any(p.fullmatch(str(own)) for p in patterns)]
        odd = _unlike_the_others(distinct) if name not in self._factors else []
        odd += [""] if names_instances and "" in distinct else []
        # Where every name is a word, a summary is still the last of them, or the first.
        ends = [*distinct[-_MOST_FOOTERS:], *distinct[:1]] if names_instances else distinct[-1:]
        ends = [own for own in ends if own != "" and not _has_digit(own)]
        is_known = labels.isin(known).to_numpy()
        is_odd = labels.isin(odd).to_numpy()
        if is_known.all():
            return
        suspects = {*known, *odd[-_MOST_SUSPECTS:], *ends}
        for word in filter(suspects.__contains__, distinct):
            own = (labels == word).to_numpy(bool) & ~self.is_summary
            if not own.any():
                continue
            rest = ~is_known & ~own & ~self.is_summary
            # Another odd name may be an instance's, or that of a summary which is not yet known.
            others = [rest, rest & ~is_odd]
            if word in known:
                found = self._is_evident(name, own) or self._sums_up(name, own, others, _ALL)
            elif self._follows_a_summary(own) and (word in odd or names_instances):
                found = self._sums_up(name, own, others, _BELOW_A_SUMMARY, word not in odd)
            elif word in odd:
                found = self._sums_up(name, own, others, _TELLING)
            else:
                found = self._is_last_or_first_summary(name, word, own, others)
            if found:
                self.is_summary |= own
                self.words.append(word if word != "" else "no name")

    def _is_evident(self, name: str, own: np.ndarray) -> bool:
        """A level of a factor may well be called "mean", so there the word alone is not enough."""
        is_alone = name in self._factors and own.sum() == 1
        naming = self._table.loc[own, self._naming]
        return name in self._identifying or is_alone or bool(naming.isna().all(axis=None))

    def _follows_a_summary(self, own: np.ndarray) -> bool:
        first = np.flatnonzero(own)[0]
        return bool(first and self.is_summary[first - 1] and not self.is_summary[0])

    def _is_last_or_first_summary(
        self, name: str, word: object, own: np.ndarray, others: list[np.ndarray]
    ) -> bool:
        """Nothing in such a name gives it away, so the numbers must match beyond chance."""
        if not self._sums_up(name, own, others, _TELLING):
            return False
        is_a_level = name in self._factors and own.sum() > 1
        if not is_a_level and self._sums_up(name, own, others, _TELLING, beyond_chance=True):
            return True
        if name in self._identifying or self._sums_up(name, own, others, _TELLING, True):
            _warn(
                f"'{word}' in row {listing(self._table.index[own], 4)} has the mean or the sum of "
                "the other rows, but counts as a result; delete it if it is a summary"
            )
        return False

    def _sums_up(
        self,
        name: str,
        own: np.ndarray,
        others: list[np.ndarray],
        statistics: list[Statistic],
        beyond_chance: bool = False,
    ) -> bool:
        """Say whether each of these rows is one statistic of the others with the same levels.

        Those are all of them, or those above it, or those since the summary before it.
        """
        keys = [key for key in self._naming if key != name]
        levels = self._table[keys]
        positions = np.arange(len(own))
        for row in np.flatnonzero(own)[:_MOST_SUSPECTS]:
            given = levels.iloc[row].dropna()
            is_alike = levels[given.index].eq(given).all(axis=1).to_numpy(bool)
            groups = []
            for plain in others:
                above = is_alike & plain & (positions < row)
                last = positions[above].max(initial=0)
                start = positions[~plain & (positions < last)].max(initial=-1)
                choices = (is_alike & plain, above, above & (positions > start))
                groups += [self._values[rows] for rows in choices]
            if not any(_matches(self._values[row], g, statistics, beyond_chance) for g in groups):
                return False
        return True


def _matches(
    row: np.ndarray, group: np.ndarray, statistics: list[Statistic], beyond_chance: bool
) -> bool:
    """Say whether one statistic of a group's rows gives every number of this row."""
    agreeing = np.ones(len(statistics), bool)
    is_telling = False
    for value, column in zip(row, group.T, strict=True):
        column = column[np.isfinite(column)]
        if not np.isfinite(value) or not len(column):
            continue
        if len(column) < (3 if beyond_chance else 2):
            return False
        found = np.array([statistic(column) for statistic in statistics])
        spread = np.ptp(column)
        # The rows above were rounded too, unless they are whole numbers.
        decimals = max(map(_decimals, column[:200]))
        margin = 0.51 * (10.0 ** -_decimals(value) + (10.0**-decimals if decimals else 0))
        agreeing &= np.isclose(found, value, rtol=1e-9, atol=min(margin, _TOLERANCE * spread))
        is_unlikely = _decimals(value) > decimals or margin < _BEYOND_CHANCE * spread
        is_unlikely = is_unlikely or value > column.max() + spread
        is_telling = is_telling or (spread > 0 and (is_unlikely or not beyond_chance))
    return bool(is_telling and agreeing.any())


def _decimals(value: float) -> int:
    return len(np.format_float_positional(float(f"{value:.10g}"), trim="-").partition(".")[2])


def _has_digit(label: object) -> bool:
    return any(map(str.isdigit, str(label)))


def _unlike_the_others(labels: list[Hashable]) -> list[Hashable]:
    """Return the names without a number, if most have one."""
    wordy = [own for own in labels if own != "" and not _has_digit(own)]
    return wordy if 2 * len(wordy) <= len(labels) else []


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
