"""The three checks on residuals: normality, equal variance and independence."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from workbench.stats.model import Model

_SHAPIRO_LIMIT = 5000
_MIN_RESIDUAL_DF = 3


def residual_checks(model: Model, alpha: float) -> pd.DataFrame:
    """Return one row a check, whose verdict is "holds", "fails" or "too few data"."""
    rows = []
    checks = {
        "normality": _normality,
        "equal variance": _equal_variance,
        "independence": _independence,
    }
    for name, run in checks.items():
        test, statistic, p, detail = "", np.nan, np.nan, ""
        if model.residual_df >= _MIN_RESIDUAL_DF:
            with warnings.catch_warnings(action="ignore"):
                test, statistic, p, detail = run(model)
        verdict = "too few data" if np.isnan(p) else "fails" if p < alpha else "holds"
        rows.append((name, test, statistic, p, verdict, detail))
    return pd.DataFrame(rows, columns=["check", "test", "statistic", "p", "verdict", "detail"])


def _normality(model: Model) -> tuple[str, float, float, str]:
    residuals = model.residuals / model.residuals.std()
    small = len(residuals) <= _SHAPIRO_LIMIT
    statistic, p = stats.shapiro(residuals) if small else stats.normaltest(residuals)
    shape = f"skewness {stats.skew(residuals):.2f}, excess kurtosis {stats.kurtosis(residuals):.2f}"
    return "Shapiro-Wilk" if small else "D'Agostino-Pearson", statistic, p, shape


def _equal_variance(model: Model) -> tuple[str, float, float, str]:
    """Test across each factor's levels, and correct the smallest p for their number."""
    found = []
    for factor, codes in model.data.codes.items():
        # In a group of two, both distances from the median are equal and say nothing.
        groups = [g.to_numpy() for _, g in pd.Series(model.residuals).groupby(codes) if len(g) > 2]
        if len(groups) > 1 and not np.isnan((test := stats.levene(*groups)).pvalue):
            spreads = [group.std(ddof=1) for group in groups]
            detail = f"standard deviation from {min(spreads):.3g} to {max(spreads):.3g} by {factor}"
            found.append((test.pvalue, -test.statistic, detail))
    if not found:
        return "Brown-Forsythe", np.nan, np.nan, ""
    p, negated, detail = min(found)
    return "Brown-Forsythe", -negated, min(1.0, p * len(found)), detail


def _independence(model: Model) -> tuple[str, float, float, str]:
    """Test neighbouring rows.

    Fitting itself correlates residuals (two replications of a cell are mirror images), so the
    statistic is compared with its distribution under this very design, found by simulation.
    """
    rows, random = len(model.residuals), np.random.default_rng(0)
    draws = 400 if rows < _SHAPIRO_LIMIT else 60
    null = [_durbin_watson(model.unexplained(random.normal(size=rows))) for _ in range(draws)]
    statistic, expected, spread = _durbin_watson(model.residuals), np.mean(null), np.std(null)
    p = 2 * stats.norm.sf(abs(statistic - expected) / spread) if spread > 1e-9 else np.nan
    return "Durbin-Watson", statistic, p, f"in row order; {expected:.2f} expected of this design"


def _durbin_watson(residuals: np.ndarray) -> float:
    return float(np.square(np.diff(residuals)).sum() / np.square(residuals).sum())
