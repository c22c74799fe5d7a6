"""How often range tests find a difference where there is none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.stats import significant_range
from workbench.stats.ranges import TESTS


def false_alarms(
    levels: Sequence[int] = (2, 3, 5, 8), size: int = 6, alpha: float = 0.05, trials: int = 20_000
) -> pd.DataFrame:
    """Simulate groups of `size` with equal means; return the percentage with any finding.

    Each test finds something exactly when the highest and the lowest mean differ by its range.
    """
    random = np.random.default_rng(0)
    rates = {}
    for count in levels:
        samples = random.normal(size=(trials, count, size))
        error = np.sqrt(samples.var(axis=2, ddof=1).mean(axis=1) / size)
        widest = np.ptp(samples.mean(axis=2), axis=1) / error
        limits = {test: significant_range(test, count, count * (size - 1), alpha) for test in TESTS}
        rates[count] = {test: 100 * (widest > limit).mean() for test, limit in limits.items()}
    return pd.DataFrame.from_dict(rates, orient="index").rename_axis("levels compared")
