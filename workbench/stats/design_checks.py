"""What kind of design a table holds: balanced, nested, or a fraction."""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from workbench.errors import listing
from workbench.stats.model import Model
from workbench.stats.observations import Observations


def design_notes(data: Observations, model: Model, adjusted: bool) -> list[str]:
    nested = [term for term in model.terms if len(term.factors) == 1 and len(term.with_outer) > 1]
    outer = {name for term in nested for name in term.with_outer if name != term.name}
    notes = [
        f"'{term.name}' is nested in {listing(sorted(term.with_outer - {term.name}))}. "
        f"It counts as fixed, so tests of those factors speak only of these levels of "
        f"'{term.name}'."
        for term in nested
    ]
    if model.centre:
        return [*notes, model.centre.note]
    names = [name for name in data.codes if name not in outer]
    sizes = np.bincount(data.cells(names))
    cells = prod(len(data.levels[name]) for name in names)
    is_fraction = len(sizes) < cells and not np.ptp(sizes) and _is_orthogonal(data, names)
    if len(names) > 1 and not is_fraction and (len(sizes) < cells or np.ptp(sizes)):
        unfilled = cells - len(sizes)
        empty = f" ({unfilled:,} of {cells:,} cells are empty)" if unfilled else ""
        means = "adjusted for" if adjusted else "plain averages, not adjusted for"
        notes.append(
            f"The design is unbalanced{empty}: sums of squares depend on their type, and a "
            f"factor's means are {means} the other factors."
        )
    return notes


def _is_orthogonal(data: Observations, names: Sequence[str]) -> bool:
    """Say whether the levels of each two factors meet in proportion to their frequencies."""
    for first, second in combinations(names, 2):
        table = np.zeros((len(data.levels[first]), len(data.levels[second])))
        np.add.at(table, (data.codes[first], data.codes[second]), 1)
        if not np.allclose(table, np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()):
            return False
    return True


def is_screening_design(data: Observations, crossed: Sequence[str]) -> bool:
    """Say whether the settings are an orthogonal array too small for all two-way interactions."""
    df = [len(data.levels[name]) - 1 for name in crossed]
    parameters = 1 + sum(df) + sum(first * second for first, second in combinations(df, 2))
    return data.cells(crossed).max() + 1 < parameters and _is_orthogonal(data, crossed)
