"""Signs that a table's rows are not what an analysis takes them for."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, InputWarning, listing
from workbench.stats.observations import Observations, group_means, label_rows, number_combinations

_REPLICATION = re.compile(r"(?i).*(seed|rep(l|e|s?\b|_)|run|trial|sample).*")
_OUTCOME = re.compile(r"(?i).*(bound|reference)")
_OF_INSTANCES = re.compile(r"(?i).*(size|tasks|strength|family|class).*|n|os|set")
_OF_SOLVERS = re.compile(r"(?i).*(pop|pool|beam|list|tournament|neighbo|elite|batch|step).*")
_GRAPH = re.compile(r"(?i)(precedence[ _])?graph([ _]?(name|id))?")
_MOST_LEVELS = 20
#: A column left out of the analysis is named if it explains this share of the repeats' spread.
_TELLING_SHARE = 0.5


def layout_notes(
    rows: pd.DataFrame,
    data: Observations,
    labels: np.ndarray,
    identifying: Sequence[str],
    as_sample: bool,
) -> list[str]:
    """Warn of rows that are pooled by mistake, and note what a block leaves untested."""
    cells = number_combinations([labels, data.cells(list(data.codes))])
    others = rows.drop(columns=[name for name in identifying if name not in data.codes])
    for name in telling_columns(others, data, cells):
        message = pooling_warning(name, rows[name], identifying)
        warnings.warn(message, InputWarning, stacklevel=4)
    if not identifying:
        return []
    notes = _reused_labels(rows, data, labels, identifying)
    if not as_sample and cells.max() + 1 < len(cells):
        notes.append(
            f"Cells hold repeats, so effects are tested against run-to-run noise, and hold for "
            f"these levels of '{identifying[0]}' only. If those are a sample, give "
            f'--instance "{identifying[0]}".'
        )
    return notes


def shared_graphs(rows: pd.DataFrame, identifying: Sequence[str], graph: str | None) -> list[str]:
    """Note a column that looks like the graph of several instances, unless one was named."""
    if graph or not identifying:
        return []
    instances = label_rows(rows, identifying).max() + 1
    for name in filter(_GRAPH.fullmatch, rows.columns):
        if 0 < (graphs := rows[name].nunique()) < instances:
            return [
                f"The {instances:,} instances have only {graphs:,} different values of '{name}', "
                "but each counts as independent, so the p-values may be far too small. To count "
                f'each value once, give --graph "{name}".'
            ]
    return []


def telling_columns(table: pd.DataFrame, data: Observations, cells: np.ndarray) -> list[str]:
    """Return the unused columns that tell a cell's repeats apart, as a `metric` would."""
    spread = data.values - group_means(cells, data.values)
    df_repeats = len(cells) - (cells.max() + 1)
    found = []
    for position, name in enumerate(table.columns):
        if name in (data.response, *data.codes) or _REPLICATION.fullmatch(name):
            continue
        if _OUTCOME.fullmatch(name):
            continue
        codes = pd.factorize(table.iloc[:, position].astype(str), use_na_sentinel=False)[0]
        levels = codes.max() + 1
        df_error = df_repeats - (levels - 1)
        if not 2 <= levels <= _MOST_LEVELS or df_error < 1 or not spread.any():
            continue
        if number_combinations([cells, codes]).max() + 1 < 0.9 * levels * (cells.max() + 1):
            continue  # It is an outcome or a label, which not every cell has at every level.
        share = min(
            np.square(group_means(codes, spread)).sum() / np.square(spread).sum(), 1 - 1e-12
        )
        p = stats.f.sf(share / (levels - 1) / ((1 - share) / df_error), levels - 1, df_error)
        if share > _TELLING_SHARE and p < 0.05:
            found.append(name)
    return found


def pooling_warning(
    column: str, values: pd.Series, identifying: Sequence[str], has_factors: bool = True
) -> str:
    example = values.iloc[0]
    text = (
        f"rows that count as repeats differ in '{column}' ({listing(values.unique(), 4)}), which "
        f'explains most of their spread. Keep one with --where "{column}={example}", or name '
        f"'{column}'"
    )
    if has_factors:
        text += " in --factors or"
    return f'{text} in --instance "{",".join([column, *identifying])}"'


def _reused_labels(
    table: pd.DataFrame, data: Observations, instance: np.ndarray, identifying: Sequence[str]
) -> list[str]:
    """Note columns across whose levels an instance's label may stand for different instances."""
    notes = []
    for position, name in enumerate(table.columns):
        if name in (data.response, *identifying):
            continue
        codes = pd.factorize(table.iloc[:, position].astype(str), use_na_sentinel=False)[0]
        pairs = number_combinations([instance, codes])
        if pairs.max() == instance.max() or codes.max() >= _MOST_LEVELS:
            continue
        is_named_so = _OF_INSTANCES.fullmatch(name) and not _OF_SOLVERS.fullmatch(name)
        if is_named_so or (name in data.codes and _unrelated(data.values, instance, codes, pairs)):
            notes.append(
                f"The labels of {listing(identifying)} repeat across the levels of '{name}', and "
                "count as the same instance. If they are different ones, give "
                f'--instance "{",".join([name, *identifying])}".'
            )
    return notes


def _unrelated(
    values: np.ndarray, instance: np.ndarray, codes: np.ndarray, pairs: np.ndarray
) -> bool:
    """Say whether a label's results at one level say next to nothing of those at another."""
    cell_means = group_means(pairs, values)
    by_instance = group_means(instance, values) - values.mean()
    interplay = cell_means - by_instance - group_means(codes, values)
    inside = np.square(values - cell_means).sum()
    dwarfs_the_rest = 0 < 20 * inside < np.square(interplay).sum()
    instances_alike = codes.max() * np.square(by_instance).sum() < 3 * np.square(interplay).sum()
    return bool(dwarfs_the_rest and instances_alike)


def refuse_scattered_numbers(data: Observations, factors: Sequence[str]) -> None:
    """A tuner gives nearly every trial a value of its own, and those are no levels."""
    numbers = [name for name in factors if not any(isinstance(v, str) for v in data.levels[name])]
    parameters = sum(len(data.levels[name]) - 1 for name in factors)
    scattered = [name for name in numbers if len(data.levels[name]) > _MOST_LEVELS / 2]
    if scattered and parameters >= len(data.values) - 1:
        raise InputError(
            f"{listing(scattered)} has too many different values to take them as levels; fit a "
            f'curve to them with --numeric "{",".join(scattered)}"'
        )
