"""Multiple-range tests: Duncan, Student-Newman-Keuls and Tukey."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product
from string import ascii_letters
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.errors import InputError, refuse_unknown
from workbench.stats.across import AcrossInstances
from workbench.stats.model import Model
from workbench.stats.repeated import unanimous_p

TESTS = {"duncan": "Duncan's test", "snk": "Student-Newman-Keuls test", "tukey": "Tukey's test"}
MAX_LEVELS = 100
#: Each pair's p takes a numerical integral, so JSON lists the pairs of no more levels than this.
_MOST_LISTED = 10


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
    means: dict[Hashable, float]
    sizes: dict[Hashable, int]
    ranges: dict[int, float]
    letters: dict[Hashable, str]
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
        levels = list(self.means)
        rows = []
        for high, low in combinations(range(len(levels)), 2):
            span = len(levels) if self.test == "tukey" else low - high + 1
            inside = stats.studentized_range.cdf(self._studentized[high, low], span, self.df)
            p = 1 - (inside ** (1 / (span - 1)) if self.test == "duncan" else inside)
            first = levels[high]
            second = levels[low]
            difference = self.means[first] - self.means[second]
            rows.append((first, second, difference, p, self.differ(first, second)))
        return pd.DataFrame(rows, columns=["higher", "lower", "difference", "p", "significant"])

    def differ(self, first: Hashable, second: Hashable) -> bool:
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
        found = {"factor": self.factor, "test": self.test, "alpha": self.alpha, **as_text}
        if len(self.means) <= _MOST_LISTED:
            found["pairs"] = self.pairs.astype({"higher": str, "lower": str}).to_dict("records")
        return found


@cache  # One quantile takes about 0.2 s.
def significant_range(test: str, span: int, df: float, alpha: float = 0.05) -> float:
    """Return the exact studentized range that a span of means must exceed."""
    refuse_unknown("test", [test], TESTS)
    if span == 2:
        return float(np.sqrt(2) * stats.t.isf(alpha / 2, df))
    level = (1 - alpha) ** (span - 1) if test == "duncan" else 1 - alpha
    return float(stats.studentized_range.ppf(level, span, df))


class _Levels(NamedTuple):
    """`variances` holds half the variance of each pair's difference."""

    names: list[Any]
    means: np.ndarray
    sizes: np.ndarray
    variances: np.ndarray
    df: int


def compare_levels(
    model: Model, factors: Sequence[str], test: str, alpha: float, pairwise: bool, adjusted: bool
) -> Comparison:
    """Run a range test on a factor's levels, or on the cells of several factors.

    `pairwise` gives each pair its own standard error (Kramer's method).
    """
    data = model.data
    cells = data.cells(factors)
    sizes = np.bincount(cells)
    _refuse_many(factors, len(sizes))
    if adjusted and len(factors) > 1:
        raise InputError("--adjusted compares the levels of one factor, not the cells of several")
    if adjusted:
        means, covariance = model.adjusted_means(factors[0])
    else:
        means = np.bincount(cells, data.values) / sizes
        covariance = np.diag(1 / sizes)
    own = np.diag(covariance)
    variances = model.mean_square_error * (own[:, None] + own - 2 * covariance) / 2
    rows = np.unique(cells, return_index=True)[1]
    names = [_cell_name([data.levels[f][data.codes[f][row]] for f in factors]) for row in rows]
    levels = _Levels(names, means, sizes, variances, model.residual_df)
    return _range_test(":".join(factors), levels, data.offset, test, alpha, pairwise)


def compare_across(across: AcrossInstances, factors: Sequence[str], test: str) -> Comparison:
    """Run a range test in which each pair's error is how its difference varies by instance."""
    names = [_cell_name(cell) for cell in product(*(across.levels[name] for name in factors))]
    _refuse_many(factors, len(names))
    means, variances, df = across.standard_errors(*factors)
    if unanimous_p(df + 1) >= across.alpha:
        # So few instances can all show the same difference by chance, which is then no evidence.
        variances = np.where(variances > 1e-20 * np.ptp(means) ** 2, variances, np.inf)
    levels = _Levels(names, means, across.means(*factors)["n"].to_numpy(), variances, df)
    offset = across.sample_for(*factors).data.offset
    return _range_test(":".join(factors), levels, offset, test, across.alpha, pairwise=True)


def _refuse_many(factors: Sequence[str], count: int) -> None:
    if count > MAX_LEVELS:
        name = ":".join(factors)
        raise InputError(f"'{name}' has {count} levels; range tests take up to {MAX_LEVELS}")


def _cell_name(levels: Sequence[Any]) -> Any:
    return levels[0] if len(levels) == 1 else ":".join(map(str, levels))


def _range_test(
    factor: str, levels: _Levels, offset: float, test: str, alpha: float, pairwise: bool
) -> Comparison:
    count = len(levels.names)
    order = np.argsort(-levels.means, kind="stable")
    names = [levels.names[position] for position in order]
    means = levels.means[order]
    variances = levels.variances[np.ix_(order, order)]
    pooled = variances[np.isfinite(variances)].sum() / (count * (count - 1))
    errors = np.sqrt(variances if pairwise else pooled)
    studentized = (means[:, None] - means) / np.maximum(errors, 1e-10 * np.ptp(means) or 1e-300)
    critical = {
        span: significant_range(test, count if test == "tukey" else span, levels.df, alpha)
        for span in range(2, count + 1)
    }
    groups = _letter_groups(count, _differing(studentized, critical, protect=test != "tukey"))
    return Comparison(
        factor=factor,
        test=test,
        alpha=alpha,
        df=levels.df,
        means=dict(zip(names, (means + offset).tolist(), strict=True)),
        sizes=dict(zip(names, levels.sizes[order].tolist(), strict=True)),
        ranges={span: float(value * np.sqrt(pooled)) for span, value in critical.items()},
        letters={
            name: "".join(letter(k) for k, group in enumerate(groups) if position in group)
            for position, name in enumerate(names)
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
    alike = np.zeros((count, count), bool)
    pairs = []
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
