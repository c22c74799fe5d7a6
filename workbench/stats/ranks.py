"""Rank tests, which assume neither normality nor equal variance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from workbench.stats.exact_ranks import friedman_p
from workbench.stats.observations import Observations


class Friedman(NamedTuple):
    """`critical_difference` is Conover's, one-sided, between two treatments' mean ranks."""

    statistic: float
    p: float
    mean_ranks: np.ndarray
    critical_difference: float


def friedman(values: np.ndarray, alpha: float = 0.05) -> Friedman:
    """Test a table of blocks (rows) by treatments (columns); ties are allowed."""
    blocks, treatments = values.shape
    ranks = stats.rankdata(values, axis=1)
    centred = ranks - (treatments + 1) / 2
    total = np.square(centred).sum()
    between = np.square(centred.sum(axis=0)).sum()
    if not total or blocks < 2:
        return Friedman(0.0, 1.0, ranks.mean(axis=0), np.inf)
    statistic = (treatments - 1) * between / total
    df = (blocks - 1) * (treatments - 1)
    error = np.sqrt(2 * max(blocks * total - between, 0) / df) / blocks
    p = stats.chi2.sf(statistic, treatments - 1)
    return Friedman(statistic, p, ranks.mean(axis=0), stats.t.isf(alpha, df) * error)


def friedman_test(values: np.ndarray) -> Friedman:
    """The same, with a p-value that also holds for few blocks and many ties."""
    # Rounding restores ties that the order of summation has broken.
    values = np.round(values / (np.abs(values).max() or 1), 12)
    test = friedman(values)
    return test._replace(p=friedman_p(stats.rankdata(values, axis=1), float(test.p)))


def rank_tests(
    data: Observations, factors: Sequence[str], block: np.ndarray | None
) -> pd.DataFrame:
    """Test each factor by ranks within blocks, or else within the other factors' cells.

    Ranking all rows together (Kruskal-Wallis) is the last resort, as other effects drown this one.
    """
    rows = []
    for factor in factors:
        others = data.cells([name for name in factors if name != factor])
        frame = pd.DataFrame({"level": data.codes[factor], "value": data.values, "cell": others})
        frame["block"] = others if block is None else block
        table = frame.pivot_table("value", "block", "level")
        # Matching on the other factors too keeps a missing run from biasing a mean.
        matched = frame.pivot_table("value", ["block", "cell"], "level").dropna()
        table = matched.groupby("block").mean() if len(matched) else table.dropna()
        if len(table) > 1:
            statistic, p, ranks, _ = friedman_test(table.to_numpy())
            rows.append((factor, "Friedman", statistic, p, _ranked(data, factor, ranks)))
            continue
        if block is not None:
            frame = frame.groupby(["block", "level"], as_index=False)["value"].mean()
        groups = [group for _, group in frame.groupby("level")["value"]]
        statistic, p = stats.kruskal(*groups) if frame["value"].nunique() > 1 else (0.0, 1.0)
        ranks = frame["value"].rank().groupby(frame["level"]).mean().to_numpy()
        rows.append((factor, "Kruskal-Wallis", statistic, p, _ranked(data, factor, ranks)))
    return pd.DataFrame(rows, columns=["factor", "test", "statistic", "p", "mean ranks"])


def _ranked(data: Observations, factor: str, ranks: np.ndarray) -> str:
    return ", ".join(f"{data.levels[factor][k]}: {ranks[k]:.2f}" for k in np.argsort(ranks))
