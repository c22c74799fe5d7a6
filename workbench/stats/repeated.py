"""Tests on a table with one row an instance: Greenhouse and Geisser's F, Student's t, Holm."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

#: With fewer differences than this, Student's interval is too narrow if they are skewed.
FEW_DIFFERENCES = 30
#: Variation below this share of the data's own is rounding.
_NEGLIGIBLE = 1e-20


class FTest(NamedTuple):
    """`p` is that of F on `epsilon` times each of the degrees of freedom."""

    df: int
    df_error: float
    F: float
    epsilon: float
    p: float
    #: The variance of one instance's contrast.
    error: float


def contrasts(sizes: Sequence[int]) -> np.ndarray:
    """Return orthonormal contrasts (columns) for the interaction of factors with these sizes."""
    return reduce(np.kron, (linalg.helmert(size).T for size in sizes), np.ones((1, 1)))


def indicators(codes: np.ndarray) -> np.ndarray:
    return np.eye(codes.max() + 1)[codes]


def f_test(
    scores: np.ndarray, without: np.ndarray, model: np.ndarray, scale: float
) -> FTest | None:
    """Test what `model` explains of the instances' scores beyond `without`; None if it cannot be.

    `scale` is the variance of the data, against which rounding is told from variation.
    """
    before, rank_before = _residuals(scores, without)
    after, rank_after = _residuals(scores, model)
    width = scores.shape[1]
    df = (rank_after - rank_before) * width
    df_error = (len(scores) - rank_after) * width
    if df <= 0 or df_error <= 0:
        return None
    explained = float(np.square(before - after).sum())
    unexplained = float(np.square(after).sum())
    if unexplained > _NEGLIGIBLE * scale:
        # The two Gram matrices have the same traces, so the smaller one serves.
        gram = after.T @ after if width <= len(after) else after @ after.T
        epsilon = unexplained**2 / (width * float(np.square(gram).sum()))
        ratio = (explained / df) / (unexplained / df_error)
        p = float(stats.f.sf(ratio, epsilon * df, epsilon * df_error))
        return FTest(df, df_error, ratio, epsilon, p, unexplained / df_error)
    if explained <= _NEGLIGIBLE * scale:
        return FTest(df, df_error, 0.0, 1.0, 1.0, 0.0)
    return FTest(df, df_error, np.inf, 1.0, unanimous_p(len(scores) - rank_after + 1), 0.0)


def unanimous_p(instances: int) -> float:
    """Return the sign test's p where every instance shows the very same difference.

    Whole-numbered responses do that by chance, and F would call it certain.
    """
    return 2.0 ** (1 - instances)


def holm(p_values: Sequence[float] | np.ndarray) -> np.ndarray:
    """Correct p-values so that the chance of any false finding among them stays at alpha."""
    values = np.asarray(p_values, float)
    order = np.argsort(values)
    stepped = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]


def holm_levels(p_values: np.ndarray, alpha: float) -> np.ndarray:
    """Return the level against which Holm's method holds each p-value.

    The method stops at the first that it does not reject, and that level stands for the rest.
    """
    rejected = int((holm(p_values) < alpha).sum())
    steps = np.minimum(np.argsort(np.argsort(p_values)), rejected)
    return alpha / (len(p_values) - steps)


class MeanDifference(NamedTuple):
    difference: float
    low: float
    high: float
    p: float


def paired_difference(differences: np.ndarray, alpha: float) -> MeanDifference:
    """Return the mean of one difference an instance, with Student's interval and p."""
    count = len(differences)
    mean = float(differences.mean())
    if count < 2:
        return MeanDifference(mean, np.nan, np.nan, np.nan)
    error = float(differences.std(ddof=1)) / np.sqrt(count)
    if error <= 1e-10 * abs(mean):
        return MeanDifference(mean, mean, mean, unanimous_p(count) if mean else 1.0)
    return student_interval(mean, error, count - 1, alpha)


def student_interval(mean: float, error: float, df: float, alpha: float) -> MeanDifference:
    margin = float(stats.t.isf(alpha / 2, df)) * error
    p = 2 * float(stats.t.sf(abs(mean) / error, df)) if error else np.nan
    return MeanDifference(mean, mean - margin, mean + margin, p)


def _residuals(scores: np.ndarray, design: np.ndarray) -> tuple[np.ndarray, int]:
    if not design.shape[1]:
        return scores, 0
    coefficients, _, rank, _ = np.linalg.lstsq(design, scores, rcond=1e-9)
    return scores - design @ coefficients, int(rank)
