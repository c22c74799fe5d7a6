"""Exact p-values of rank tests, against enumeration."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from workbench.stats.exact_ranks import friedman_p, wilcoxon_p
from workbench.stats.ranks import friedman, friedman_test


@pytest.mark.parametrize("seed", range(8))
def test_wilcoxon_with_ties_agrees_with_flipping_every_sign(seed):
    differences = np.random.default_rng(seed).integers(-3, 5, 12).astype(float)
    ranks = stats.rankdata(np.abs(differences[differences != 0]))
    sums = np.array(list(product([-1, 1], repeat=len(ranks)))) @ ranks
    observed = np.sign(differences[differences != 0]) @ ranks
    assert wilcoxon_p(differences) == pytest.approx(np.mean(np.abs(sums) >= abs(observed)))


@pytest.mark.parametrize("count", [20, 80])
def test_wilcoxon_without_ties_agrees_with_scipy(count):
    differences = np.random.default_rng(count).normal(0.3, 1, count)
    assert wilcoxon_p(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


@pytest.mark.parametrize("seed", range(8))
def test_friedman_agrees_with_permuting_every_block(seed):
    ranks = stats.rankdata(np.random.default_rng(seed).integers(0, 3, (5, 3)), axis=1)
    tables = np.array(list(product(*(list(permutations(block)) for block in ranks))))
    statistics = np.square(tables.sum(axis=1)).sum(axis=1)
    exact = np.mean(statistics >= np.square(ranks.sum(axis=0)).sum())
    assert friedman_p(ranks, 0) == pytest.approx(exact)
    assert friedman_test(ranks).p == pytest.approx(max(exact, friedman(ranks).p))


def test_many_algorithms_that_nearly_always_tie_are_sampled():
    values = np.zeros((30, 9))
    values[:2, 0] = -1
    assert friedman(values).p < 0.05
    assert friedman_test(values).p == pytest.approx(1 / 9, abs=0.01)
