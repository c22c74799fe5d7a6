"""Multiple-range tests (Duncan, Student-Newman-Keuls, Tukey) on a model's error term."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from string import ascii_letters
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, refuse_unknown
from workbench.stats.model import Model

TESTS = {"duncan": "Duncan's test", "snk": "Student-Newman-Keuls test", "tukey": "Tukey's test"}
MAX_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Comparison:
    """The levels of one factor, from the highest mean down.

    Levels that share a letter do not differ significantly. `ranges` holds the least significant
    range for each span of means, at the harmonic mean of the group sizes.
    """

    factor: str
    test: str
    alpha: float
    df: int
    means: dict[Any, float]
    sizes: dict[Any, int]
    ranges: dict[int, float]
    letters: dict[Any, str]
    #: The positions, in `means`, of each letter's levels.
    groups: tuple[tuple[int, ...], ...]
    _studentized: np.ndarray

    @property
    def table(self) -> pd.DataFrame:
        rows = [(key, self.sizes[key], mean, self.letters[key]) for key, mean in self.means.items()]
        return pd.DataFrame(rows, columns=[self.factor, "n", "mean", "group"])

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Every pair's difference, its p-value under the test, and the verdict."""
        levels, rows = list(self.means), []
        for high, low in combinations(range(len(levels)), 2):
            span = len(levels) if self.test == "tukey" else low - high + 1
            inside = stats.studentized_range.cdf(self._studentized[high, low], span, self.df)
            p = 1 - (inside ** (1 / (span - 1)) if self.test == "duncan" else inside)
            first, second = levels[high], levels[low]
            difference = self.means[first] - self.means[second]
            rows.append((first, second, difference, p, self.differ(first, second)))
        return pd.DataFrame(rows, columns=["higher", "lower", "difference", "p", "significant"])

    def differ(self, first: Any, second: Any) -> bool:
        """Say whether two levels differ significantly."""
        positions = {list(self.means).index(level) for level in (first, second)}
        return not any(positions <= set(group) for group in self.groups)

    def to_dict(self) -> dict[str, Any]:
        parts: dict[str, dict[Any, Any]] = {
            "means": self.means,
            "ranges": self.ranges,
            "letters": self.letters,
        }
        as_text = {
            name: {str(key): value for key, value in part.items()} for name, part in parts.items()
        }
        return {"factor": self.factor, "test": self.test, "alpha": self.alpha, **as_text}


@cache  # One quantile takes about 0.2 s.
def significant_range(test: str, span: int, df: float, alpha: float = 0.05) -> float:
    """Return the exact studentized range that a span of means must exceed."""
    refuse_unknown("test", [test], TESTS)
    if span == 2:
        return float(np.sqrt(2) * stats.t.isf(alpha / 2, df))
    level = (1 - alpha) ** (span - 1) if test == "duncan" else 1 - alpha
    return float(stats.studentized_range.ppf(level, span, df))


def compare_levels(
    model: Model, factor: str, test: str, alpha: float, pairwise: bool, adjusted: bool
) -> Comparison:
    """Run a range test. `pairwise` gives each pair its own standard error (Kramer's method)."""
    data = model.data
    count, sizes = len(data.levels[factor]), np.bincount(data.codes[factor])
    if count > MAX_LEVELS:
        raise InputError(f"'{factor}' has {count} levels; range tests take up to {MAX_LEVELS}")
    if adjusted:
        means, covariance = model.adjusted_means(factor)
    else:
        means, covariance = np.bincount(data.codes[factor], data.values) / sizes, np.diag(1 / sizes)
    order = np.argsort(-means, kind="stable")
    means, covariance = means[order], covariance[np.ix_(order, order)]
    own = np.diag(covariance)
    variances = model.mean_square_error * (own[:, None] + own - 2 * covariance) / 2
    pooled = variances.sum() / (count * (count - 1))
    errors = np.sqrt(variances + np.eye(count)) if pairwise else np.sqrt(pooled)
    studentized = (means[:, None] - means) / errors
    critical = {
        span: significant_range(test, count if test == "tukey" else span, model.residual_df, alpha)
        for span in range(2, count + 1)
    }
    groups = _letter_groups(count, _differing(studentized, critical, protect=test != "tukey"))
    levels = [data.levels[factor][position] for position in order]
    return Comparison(
        factor=factor,
        test=test,
        alpha=alpha,
        df=model.residual_df,
        means=dict(zip(levels, (means + data.offset).tolist(), strict=True)),
        sizes=dict(zip(levels, sizes[order].tolist(), strict=True)),
        ranges={span: float(value * np.sqrt(pooled)) for span, value in critical.items()},
        letters={
            level: "".join(letter(k) for k, group in enumerate(groups) if position in group)
            for position, level in enumerate(levels)
        },
        groups=groups,
        _studentized=studentized,
    )


def letter(group: int) -> str:
    """Name a group: a to z, A to Z, then its number."""
    return ascii_letters[group] if group < len(ascii_letters) else f"[{group + 1}]"


def _differing(
    studentized: np.ndarray, critical: dict[int, float], protect: bool
) -> list[tuple[int, int]]:
    """Step down from the widest span; with `protect`, nothing inside an alike span differs."""
    count = len(studentized)
    alike, pairs = np.zeros((count, count), bool), []
    for span in range(count, 1, -1):
        for high in range(count - span + 1):
            low = high + span - 1
            if studentized[high, low] > critical[span] and not alike[high, low]:
                pairs.append((high, low))
            elif protect:
                alike[high : low + 1, high : low + 1] = True
    return pairs


def _letter_groups(count: int, differing: list[tuple[int, int]]) -> tuple[tuple[int, ...], ...]:
    """Split each group that holds a differing pair, and drop groups that others contain."""
    groups = {frozenset(range(count))}
    for high, low in differing:
        torn = {group for group in groups if high in group and low in group}
        halves = {group - {member} for group in torn for member in (high, low)}
        groups = (groups - torn) | halves
        groups -= {half for half in halves if any(half < group for group in groups)}
    return tuple(sorted(tuple(sorted(group)) for group in groups))
