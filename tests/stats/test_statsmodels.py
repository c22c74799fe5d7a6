"""`analysis.statsmodels()` is the model of our table, as statsmodels' own `anova_lm` reads it."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.anova import anova_lm

import workbench as wb


def grid(seed=0):
    rows = product([20, 50], range(3), [5, 10, "never"], ["x", "y"], range(2))
    table = pd.DataFrame(rows, columns=["size", "number", "C", "cycle time", "replication"])
    table["instance"] = table["size"] * 10 + table["number"]
    noise = np.random.default_rng(seed).normal(size=len(table))
    return table.assign(**{"yield": table["size"] / 30 + (table["C"] == 5) + noise})


def assert_same_table(analysis):
    theirs = anova_lm(analysis.statsmodels(), typ=analysis.ss_type)
    ours = analysis.anova.set_index("term").rename(index={"residual": "Residual"})
    columns = ["df", "sum_sq", "F"]
    theirs = theirs.drop(index="Intercept", errors="ignore")
    assert set(theirs.index) == set(ours.index)
    np.testing.assert_allclose(theirs.loc[ours.index, columns], ours[columns].astype(float))


@pytest.mark.filterwarnings("error::workbench.InputWarning")
@pytest.mark.parametrize("ss_type", [1, 2, 3])
def test_an_unbalanced_table_with_awkward_names(ss_type):
    table = grid().drop(index=[0, 7, 9, 40])
    assert_same_table(wb.analyse(table, "yield", ["size", "C", "cycle time"], ss_type=ss_type))


def test_a_block_that_is_nested_in_a_factor():
    assert_same_table(wb.analyse(grid(), "yield", ["size", "C"], block="instance"))


def test_a_factorial_with_centre_points():
    rows = [*product([1, 3], [10, 30])] * 2 + [(2, 20)] * 3
    table = pd.DataFrame(rows, columns=["a", "b"])
    table["y"] = np.random.default_rng(0).normal(size=len(table))
    assert_same_table(wb.analyse(table, "y", ["a", "b"]))


def test_empty_cells_are_named_where_anova_lm_goes_wrong():
    table = grid().query("not (size == 20 and C == 5)")
    analysis = wb.analyse(table, "yield", ["size", "C"])
    with pytest.warns(wb.InputWarning, match="anova_lm differs from our table for .*size:C"):
        fit = analysis.statsmodels()
    np.testing.assert_allclose(fit.fittedvalues, analysis.model.fitted)


def test_the_fit_predicts_from_the_factors_own_levels():
    analysis = wb.analyse(grid(), "yield", ["size", "cycle time"])
    predicted = analysis.statsmodels().predict(pd.DataFrame({"size": [50], "cycle time": ["y"]}))
    assert predicted[0] == pytest.approx(analysis.means("size", "cycle time")["mean"][50, "y"])
