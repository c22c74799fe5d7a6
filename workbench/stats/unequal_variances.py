"""The test of a factor that describes instances, such as size, with a variance for each level.

Large instances are usually noisier than small ones, and often fewer. An error that is pooled over
the sizes is then too small for them. This is the ANOVA-type statistic of Brunner, Dette and Munk:
each instance adds its own squared residual to the error, and both degrees of freedom follow from
Satterthwaite's approximation. For two levels and one contrast it is Welch's t test.
"""

import numpy as np
from scipy import linalg, stats

from workbench.stats.repeated import FTest, f_test

#: Groups of one size whose variances differ by no more than this factor get the classical test.
_SIMILAR_VARIANCES = 4
_ROUNDING = 1e-9


def unequal_variances_test(
    scores: np.ndarray, without: np.ndarray, model: np.ndarray, level: np.ndarray, scale: float
) -> FTest | None:
    """Test what `model` explains beyond `without`, where `level` numbers each instance's group.

    Returns None if there is no test, as when a level has one instance and so no known variance.
    """
    pooled = f_test(scores, without, model, scale)
    if pooled is None:
        return None
    whole = linalg.orth(model, _ROUNDING)
    tested = whole @ linalg.null_space(without.T @ whole, _ROUNDING)
    free = 1 - np.square(whole).sum(axis=1)
    groups = [level == number for number in range(level.max() + 1)]
    df = np.array([free[group].sum() for group in groups])
    sizes = np.bincount(level)
    if (df[sizes > 0] < _ROUNDING).any():
        return None
    residuals = scores - whole @ (whole.T @ scores)
    covariances = np.array([residuals[group].T @ residuals[group] for group in groups])
    covariances /= np.maximum(df, _ROUNDING)[:, None, None]
    variances = np.trace(covariances, axis1=1, axis2=2)
    is_balanced = not np.ptp(sizes) and variances.max() <= _SIMILAR_VARIANCES * variances.min()
    if is_balanced or not pooled.error:
        return pooled

    # An instance's squared residual is too small by its leverage.
    squares = np.square(residuals).sum(axis=1) / np.maximum(free, _ROUNDING)
    expected = float(np.square(tested).sum(axis=1) @ squares)
    if not expected:
        return None
    ratio = float(np.square(tested.T @ scores).sum()) / expected
    shares = np.array([tested[group].T @ tested[group] for group in groups])
    df_effect, df_error = _satterthwaite(shares, covariances, df)
    if df[sizes > 0].min() < 2 - _ROUNDING:
        # The variance of two instances is often far too small by chance, and Satterthwaite's
        # formula would then overlook their group. Hsu's rule lets the smallest group decide.
        df_error = min(df_error, df_effect * df[sizes > 0].min())
    epsilon = df_effect / pooled.df
    p = float(stats.f.sf(ratio, df_effect, df_error))
    return FTest(pooled.df, df_error / epsilon, ratio, epsilon, p, expected / pooled.df)


def _satterthwaite(
    shares: np.ndarray, covariances: np.ndarray, df: np.ndarray
) -> tuple[float, float]:
    """Return the degrees of freedom of the effect and of the error.

    `shares` holds each group's part of the tested contrasts, as a matrix of cross products.
    """
    weights = np.trace(shares, axis1=1, axis2=2)
    mean = weights @ np.trace(covariances, axis1=1, axis2=2)
    overlaps = np.einsum("gij,hij->gh", covariances, covariances)
    of_effect = (np.einsum("gij,hij->gh", shares, shares) * overlaps).sum()
    of_error = (weights**2 * np.diag(overlaps) / np.maximum(df, _ROUNDING)).sum()
    return float(mean**2 / of_effect), float(mean**2 / of_error)
