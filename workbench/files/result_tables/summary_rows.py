"""Rows of a result table that sum up other rows, such as "Average"."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.errors import InputWarning, listing
from workbench.files.task_tables.totals import SUMMARY, TOTAL

#: A printed average has been rounded, but by no more than this share of its rows' range.
_TOLERANCE = 0.06
_MOST_FOOTERS = 6
#: Papers put these below their instances. Among a factor's levels they would be ordinary words.
_FOOTER = re.compile(
    r"(?i)((overall |total )?(avg|average|mean|median|std|sd)\b[a-z .%()]{0,25}"
    r"|wins|ties|losses|ranks?"
    r"|(# ?|n(o|um(ber)?)\.? (of )?)?(best|worst|opt(imal?|imum)?|solved)|m(ax|in)(imum|\.)?)"
)


def without_summaries(
    table: pd.DataFrame, response: str, factors: Sequence[str], identifying: Sequence[str]
) -> pd.DataFrame:
    """Leave out summary rows, with a warning. `identifying` are the columns that name instances.

    A level of a factor may well be called "mean", so there the numbers must bear the word out.
    """
    values = pd.to_numeric(table[response], errors="coerce").to_numpy(float, na_value=np.nan)
    marks = {
        name: _is_summary_word(column, name in identifying)
        for name, column in table.items()
        if name != response
    }
    dropped = np.zeros(len(table), bool)
    words = []
    for name, marked in marks.items():
        if marked.all() or not marked.any():
            continue
        others = [factor for factor in factors if factor != name]
        for word in table[name][marked].unique():
            rows = (table[name] == word).to_numpy(bool, na_value=False)
            is_alone = name in factors and rows.sum() == 1
            is_unlabelled = table.loc[rows, [*factors, *identifying]].isna().all(axis=None)
            is_evident = name in identifying or is_alone or is_unlabelled
            if is_evident or _sums_up(table[others], values, rows, ~marked):
                dropped |= rows
                words.append(word)
    if dropped.any():
        numbers = listing(table.index[dropped], 6)
        subject = f"row {numbers} is" if dropped.sum() == 1 else f"rows {numbers} are"
        message = f"{subject} read as a summary ({listing(words)}), and left out"
        warnings.warn(message, InputWarning, stacklevel=3)
        below = table.index[np.flatnonzero(dropped)[0] :][~dropped[np.flatnonzero(dropped)[0] :]]
        if identifying and len(words) == dropped.sum() and 0 < len(below) <= _MOST_FOOTERS:
            message = f"row {listing(below)} stands below a summary, and counts as an instance"
            warnings.warn(message, InputWarning, stacklevel=3)
    return table[~dropped].infer_objects() if dropped.any() else table


def _is_summary_word(column: pd.Series, names_instances: bool) -> np.ndarray:
    if column.dtype.kind != "O":
        return np.zeros(len(column), bool)
    texts = column.astype(str)
    patterns = [TOTAL, SUMMARY, _FOOTER] if names_instances else [TOTAL, SUMMARY]
    words = [text for text in texts.dropna().unique() if any(p.fullmatch(text) for p in patterns)]
    return texts.isin(words).to_numpy()


def _sums_up(levels: pd.DataFrame, values: np.ndarray, rows: np.ndarray, plain: np.ndarray) -> bool:
    """Say whether one statistic of the plain rows with the same levels gives each of these."""
    agreeing = np.ones(4, bool)
    for row in np.flatnonzero(rows):
        own = levels.iloc[row].dropna()
        alike = plain & levels[own.index].eq(own).all(axis=1).to_numpy() & ~np.isnan(values)
        group = values[alike]
        if len(group) < 2 or not np.ptp(group):
            return False
        statistics = [group.mean(), group.sum(), np.median(group), group.std(ddof=1)]
        decimals = len(f"{values[row]:.10g}".partition(".")[2])
        margin = min(0.51 * 10.0**-decimals, _TOLERANCE * np.ptp(group))
        agreeing &= np.isclose(statistics, values[row], rtol=1e-9, atol=margin)
    return bool(agreeing.any())
