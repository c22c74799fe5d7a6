"""How large an effect a study can detect, and how many instances an effect of a given size needs.

Both use only how much the instances disagree, and never the effect that was observed. An effect's
size is its spread, from the best level to the worst. The other levels are taken to lie midway,
which is the hardest case to detect.
"""

import numpy as np
from scipy import optimize, stats

from workbench.stats.repeated import FTest

POWER = 0.8
MOST_INSTANCES = 100_000


def detectable_spread(test: FTest, instances: int, alpha: float) -> float:
    """Return the smallest spread that these instances show four times in five; NaN if unknown."""
    if not test.error:
        return np.nan

    def shortfall(spread: float) -> float:
        return POWER - float(_power(test, spread, np.array(instances), alpha))

    high = np.sqrt(test.error)
    while shortfall(high) > 0:
        high *= 2
    return float(optimize.brentq(shortfall, high * 1e-6, high, xtol=high * 1e-6))


def instances_needed(test: FTest, spread: float, alpha: float) -> int | None:
    """Return how many instances show this spread four times in five, to two digits."""
    if not test.error or not spread > 0:
        return None
    counts = np.unique(np.geomspace(2, MOST_INSTANCES, 600).round())
    enough = counts[_power(test, spread, counts, alpha) >= POWER]
    return int(float(f"{enough[0]:.2g}")) if len(enough) else None


def _power(test: FTest, spread: float, instances: np.ndarray, alpha: float) -> np.ndarray:
    df = test.epsilon * test.df
    df_error = df * (instances - 1)
    noncentrality = test.epsilon * instances * spread**2 / (2 * test.error)
    return stats.ncf.sf(stats.f.isf(alpha, df, df_error), df, df_error, noncentrality)
