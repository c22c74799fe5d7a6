"""A two-level factorial with centre points, whose middle levels serve only to test curvature."""

from collections.abc import Sequence
from itertools import combinations
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.errors import listing
from workbench.stats.observations import Observations
from workbench.stats.repeated import FTest, f_test

CURVATURE = "curvature"


class CentrePoints(NamedTuple):
    """`rows` marks the observations at which all of `factors` have their middle level."""

    factors: tuple[str, ...]
    rows: np.ndarray

    @property
    def note(self) -> str:
        return (
            f"This is a two-level factorial in {listing(self.factors)}, with "
            f"{self.rows.sum():,} runs at the centre. The term {CURVATURE} tests whether they lie "
            "off the plane through the corners. It cannot tell which factor causes that."
        )


def centre_points(data: Observations, factors: Sequence[str]) -> CentrePoints | None:
    """Find two or more numeric factors of three levels whose middle levels only occur together."""
    numeric = [
        name
        for name in factors
        if len(data.levels[name]) == 3 and all(isinstance(v, Real) for v in data.levels[name])
    ]
    for name in numeric:
        rows = data.codes[name] == 1
        together = tuple(f for f in numeric if np.array_equal(data.codes[f] == 1, rows))
        # Three cells would mean that the factors always change together.
        if len(together) > 1 and data.cells(together).max() >= 3 and CURVATURE not in data.codes:
            return CentrePoints(together, rows)
    return None


def linear_contrast(levels: Sequence[float]) -> np.ndarray:
    """Return one column with the levels coded from −1 to 1."""
    values = np.array(levels, float)
    return (2 * (values - values.min()) / np.ptp(values) - 1)[:, None]


def curvature_across(
    data: Observations, centre: CentrePoints, units: np.ndarray, with_interactions: bool
) -> tuple[int, FTest] | None:
    """Test how far each unit's centre lies from what its corners predict there.

    Returns the number of units that have every point, and the test; None if there is none.
    """
    point = data.cells(centre.factors)
    means = pd.Series(data.values).groupby([units, point]).mean().unstack().dropna().to_numpy()
    rows = np.unique(point, return_index=True)[1]
    coded = [linear_contrast(data.levels[f])[data.codes[f][rows], 0] for f in centre.factors]
    products = [first * second for first, second in combinations(coded, 2) if with_interactions]
    design = np.column_stack([np.ones(len(rows)), *coded, *products])
    is_centre = centre.rows[rows]
    weights = design[is_centre] @ np.linalg.pinv(design[~is_centre])
    excess = means[:, is_centre] - means[:, ~is_centre] @ weights.T
    constant = np.ones((len(means), 1))
    test = f_test(excess, constant[:, :0], constant, data.values.var()) if len(means) > 1 else None
    return (len(means), test) if test else None
