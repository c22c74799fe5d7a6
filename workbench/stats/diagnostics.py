"""The three checks on residuals: normality, equal variance and independence.

Fitting itself ties residuals together: two replications of a cell are mirror images. Textbook
p-values ignore that, so each statistic is held against its simulated distribution under this very
design.
"""

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.stats.model import Model

_MIN_RESIDUAL_DF = 3
#: Large tables get fewer draws, as many as make this many numbers.
_SIMULATED_NUMBERS = 2_000_000
_FEWEST_DRAWS = 199
_MOST_DRAWS = 3999
_REMEMBERED_DESIGNS = 8


class _Statistics(NamedTuple):
    """One value for each set of residuals. `spread_p` has a row a factor, as has `spread_f`."""

    straightness: np.ndarray
    spread_f: np.ndarray
    spread_p: np.ndarray
    durbin_watson: np.ndarray


_under_the_null: dict[tuple[bytes, int], _Statistics] = {}


def residual_checks(model: Model, alpha: float) -> pd.DataFrame:
    """Return one row a check, whose verdict is "holds", "fails" or "too few data"."""
    checks = {
        "normality": _normality,
        "equal variance": _equal_variance,
        "independence": _independence,
    }
    findings = [("", np.nan, np.nan, "")] * len(checks)
    if model.residual_df >= _MIN_RESIDUAL_DF:
        seen = _statistics(model, model.residuals[None])
        null = _simulate(model, alpha)
        findings = [check(model, seen, null) for check in checks.values()]
    rows = []
    for name, (test, statistic, p, detail) in zip(checks, findings, strict=True):
        verdict = "too few data" if np.isnan(p) else "fails" if p < alpha else "holds"
        rows.append((name, test, statistic, p, verdict, detail))
    return pd.DataFrame(rows, columns=["check", "test", "statistic", "p", "verdict", "detail"])


def _normality(model: Model, seen: _Statistics, null: _Statistics) -> tuple[str, float, float, str]:
    residuals = model.residuals / model.residuals.std()
    shape = f"skewness {stats.skew(residuals):.2f}, excess kurtosis {stats.kurtosis(residuals):.2f}"
    statistic = seen.straightness[0]
    return "Shapiro-Francia", statistic, _share_below(statistic, null.straightness), shape


def _equal_variance(
    model: Model, seen: _Statistics, null: _Statistics
) -> tuple[str, float, float, str]:
    """Test across each factor's levels, and hold the smallest p against the smallest simulated."""
    usable = np.isfinite(null.spread_p).all(axis=1)
    if not usable.any():
        return "Brown-Forsythe", np.nan, np.nan, ""
    own = np.where(usable, np.nan_to_num(seen.spread_p[:, 0], nan=1.0), np.inf)
    worst = np.lexsort((-seen.spread_f[:, 0], own))[0]
    factor = list(model.data.codes)[worst]
    spreads = [model.residuals[rows].std(ddof=1) for rows in _groups(model.data.codes[factor])]
    detail = f"standard deviation from {min(spreads):.3g} to {max(spreads):.3g} by {factor}"
    p = _share_below(own[worst], null.spread_p[usable].min(axis=0))
    return "Brown-Forsythe", seen.spread_f[worst, 0], p, detail


def _independence(_: Model, seen: _Statistics, null: _Statistics) -> tuple[str, float, float, str]:
    statistic = seen.durbin_watson[0]
    expected = null.durbin_watson.mean()
    p = _share_below(-abs(statistic - expected), -abs(null.durbin_watson - expected))
    return "Durbin-Watson", statistic, p, f"in row order; {expected:.2f} expected of this design"


def _share_below(statistic: float, simulated: np.ndarray) -> float:
    if np.ptp(simulated) < 1e-9:
        return np.nan  # The design fixes the statistic, so it says nothing of the data.
    return float((1 + (simulated <= statistic).sum()) / (1 + len(simulated)))


def _simulate(model: Model, alpha: float) -> _Statistics:
    rows = len(model.residuals)
    # At a very small alpha, too few draws would make a check that cannot fail.
    fewest = max(_FEWEST_DRAWS, min(int(2 / alpha), 10 * _MOST_DRAWS))
    draws = max(fewest, min(_SIMULATED_NUMBERS // rows, _MOST_DRAWS))
    layout = sha256(np.array(list(model.data.codes.values())).tobytes())
    layout.update(repr([term.factors for term in model.terms] + list(model.data.codes)).encode())
    key = layout.digest(), draws
    if key not in _under_the_null:
        if len(_under_the_null) == _REMEMBERED_DESIGNS:
            _under_the_null.clear()
        parts = [_statistics(model, noise) for noise in _pure_noise(model, draws)]
        _under_the_null[key] = _Statistics(*map(np.hstack, zip(*parts, strict=True)))
    return _under_the_null[key]


def _pure_noise(model: Model, draws: int) -> Iterator[np.ndarray]:
    random = np.random.default_rng(0)
    rows = len(model.residuals)
    at_once = max(1, _SIMULATED_NUMBERS // 4 // rows)
    for done in range(0, draws, at_once):
        noise = random.normal(size=(rows, min(at_once, draws - done)))
        yield np.ascontiguousarray(model.unexplained(noise).T)


def _statistics(model: Model, residuals: np.ndarray) -> _Statistics:
    """`residuals` has one set a row."""
    count = residuals.shape[1]
    squares = np.square(residuals).sum(axis=1)
    scores = stats.norm.ppf((np.arange(1, count + 1) - 0.375) / (count + 0.25))
    straightness = np.square(np.sort(residuals) @ scores) / (squares * (scores @ scores))
    spreads = [_brown_forsythe(residuals, codes) for codes in model.data.codes.values()]
    spread_f, spread_p = np.array(spreads).transpose(1, 0, 2)
    durbin_watson = np.square(np.diff(residuals)).sum(axis=1) / squares
    return _Statistics(straightness, spread_f, spread_p, durbin_watson)


def _groups(codes: np.ndarray) -> list[np.ndarray]:
    """In a group of two, both distances from the median are equal and say nothing."""
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [rows for rows in groups if len(rows) > 2]


def _brown_forsythe(residuals: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Return F and its textbook p for each set of residuals."""
    groups = [residuals.take(rows, axis=1) for rows in _groups(codes)]
    if len(groups) < 2:
        return np.full((2, len(residuals)), np.nan)
    sizes = np.array([group.shape[1] for group in groups])
    means, squares = np.array(list(map(_distances_from_the_median, groups))).transpose(1, 0, 2)
    inside = squares.sum(axis=0)
    between = sizes @ np.square(means - sizes @ means / sizes.sum())
    df = len(groups) - 1
    df_error = sizes.sum() - len(groups)
    with np.errstate(all="ignore"):
        ratio = np.where(inside > 1e-20 * between, between / df / (inside / df_error), np.nan)
    return np.array([ratio, stats.f.sf(ratio, df, df_error)])


def _distances_from_the_median(group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return their mean, and their sum of squares about it, for each row. `group` is overwritten.

    This is most of the time of a large table's checks, and `np.median` is several times slower.
    """
    size = group.shape[1]
    group.partition(size // 2)
    upper = group[:, size // 2]
    lower = group[:, : (size + 1) // 2].max(axis=1)
    group -= (lower + upper)[:, None] / 2
    np.abs(group, out=group)
    means = group.mean(axis=1)
    group -= means[:, None]
    return means, np.einsum("ij,ij->i", group, group)
