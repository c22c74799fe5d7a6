"""The experimental design that a table's rows follow."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from workbench.stats.centre_points import CentrePoints, centre_points
from workbench.stats.design_checks import is_screening_design
from workbench.stats.observations import Observations, observe


class TableDesign(NamedTuple):
    """`rows` are the table's usable rows, and `data` is the same in codes."""

    rows: pd.DataFrame
    data: Observations
    factors: list[str]
    #: The factors that take part in interactions, and those that do not.
    crossed: list[str]
    additive: Sequence[str]
    #: The highest order of interactions to fit.
    order: int
    #: Whether the design is an orthogonal array that confounds interactions.
    is_array: bool
    centre: CentrePoints | None


def recognise_design(
    table: pd.DataFrame,
    data: Observations,
    factors: list[str],
    additive: Sequence[str],
    interactions: int | None,
) -> TableDesign:
    """Find centre points and orthogonal arrays, and choose the order of the interactions."""
    rows = table.rename(columns=str)[data.kept]
    crossed = [name for name in factors if name not in additive]
    centre = centre_points(data, crossed)
    corners = observe(rows[~centre.rows], data.response, crossed) if centre else data
    is_array = is_screening_design(corners, crossed)
    order = min(interactions or (3 if len(crossed) == 3 else 2), len(crossed))
    if is_array and not interactions:
        order = 1
    return TableDesign(rows, data, factors, crossed, additive, order, is_array, centre)
