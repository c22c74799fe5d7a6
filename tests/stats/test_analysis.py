from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import workbench as wb
from workbench.stats import choose_levels
from workbench.stats.ranks import friedman


def grid(replications=3, seed=0):
    cells = product("xyz", [10, 2], [0.1, 0.5, 0.9], range(replications))
    table = pd.DataFrame(cells, columns=["a", "b", "c", "r"])
    noise = np.random.default_rng(seed).normal(size=len(table))
    return table.assign(y=noise + 2 * (table["a"] == "y") + table["b"] * table["c"] / 5)


@pytest.mark.parametrize("ss_type", [1, 2, 3])
def test_unbalanced_data_agree_with_the_formula_interface(ss_type):
    table = grid().drop([0, 4, 5, 13, 30, 47])
    model = ols("y ~ C(a, Sum) * C(b, Sum) * C(c, Sum)", table).fit()
    theirs = anova_lm(model, typ=ss_type).drop("Intercept", errors="ignore")
    theirs.index = [name.replace("C(", "").replace(", Sum)", "").lower() for name in theirs.index]
    ours = wb.analyse(table, "y", ["a", "b", "c"], ss_type=ss_type).anova.set_index("term")
    assert ours["df"].tolist() == theirs.loc[ours.index, "df"].tolist()
    assert ours["sum_sq"].to_numpy() == pytest.approx(theirs.loc[ours.index, "sum_sq"].to_numpy())


@pytest.mark.parametrize("ss_type", [1, 2, 3])
def test_a_block_nested_in_a_factor_keeps_both_their_degrees_of_freedom(ss_type):
    table = grid().assign(block=lambda t: t["a"] + t["r"].astype(str))
    analysis = wb.analyse(table, "y", ["a", "b"], block="block", ss_type=ss_type)
    ours = analysis.anova.set_index("term")
    assert ours["df"].to_dict() == {"a": 2, "block": 6, "b": 1, "a:b": 2, "residual": 42}
    assert ours["sum_sq"].sum() == pytest.approx(table["y"].var(ddof=0) * len(table))
    assert ours["sum_sq"]["residual"] == pytest.approx(ols("y ~ block + a:b", table).fit().ssr)
    assert "nested" in analysis.notes[0]


def test_any_column_name_works_and_numbers_are_levels():
    names = {"a": "C", "b": "cycle time", "c": "größe", "y": "yield"}
    plain = wb.analyse(grid(), "y", ["a", "b", "c"]).anova
    odd = wb.analyse(grid().rename(columns=names), "yield", ["C", "cycle time", "größe"])
    assert odd.anova["df"][:3].tolist() == [2, 1, 2]
    assert odd.anova["sum_sq"].tolist() == plain["sum_sq"].tolist()
    assert odd.means("cycle time").index.tolist() == [2, 10]


def test_a_large_constant_costs_no_precision():
    table = grid().assign(y=lambda t: t["y"].round(1))
    shifted = table.assign(y=[float(f"{10**12 + value:.1f}") for value in table["y"]])
    plain, large = (
        wb.analyse(t, "y", ["a", "b"]).anova["sum_sq"].tolist() for t in (table, shifted)
    )
    assert large == pytest.approx(plain, rel=1e-10)


def test_missing_responses_are_left_out_with_a_note():
    table = grid()
    table.loc[[1, 8], "y"] = np.nan
    analysis = wb.analyse(table, "y", ["a", "b"])
    assert analysis.anova["df"].iloc[-1] == 52 - 6
    assert "2 of 54 rows" in analysis.notes[0]
    assert "unbalanced" in analysis.notes[1]


@pytest.mark.parametrize(
    ("table", "factors", "message"),
    [
        (grid().assign(a="x"), "a,b", "'a' has only one level"),
        (grid(1), "a,b,c", "no residual degrees of freedom"),
        (grid().assign(y=4.0), "a", "constant"),
        (grid().assign(y=lambda t: t["b"] * 0.1), "a,b", "fits 'y' exactly"),
        (grid().assign(d=lambda t: t["a"] * 2), "a,d", "confounded"),
        (grid().assign(y=np.inf), "a", "finite"),
        (grid().assign(y="tall"), "a", "'tall'"),
        (grid().assign(y=np.nan), "a", "no values"),
        (grid().replace({"a": {"x": None}}), "a", "'a' is missing in row"),
        (grid(), "a,bb", "did you mean 'b'"),
        (grid(), "a,a", "twice"),
    ],
)
def test_hopeless_tables_are_refused_by_cause(table, factors, message):
    with pytest.raises(wb.InputError, match=message):
        wb.analyse(table, "y", factors)


def test_no_pair_inside_an_alike_span_differs():
    means = np.repeat([0, 0.01, 1.38], 6) + np.tile([-1, 1], 9)
    table = pd.DataFrame({"g": np.repeat(list("pqr"), 6), "y": means})
    found = wb.analyse(table, "y", ["g"], compare="g").comparison
    assert found.ranges[2] < 1.37 < 1.38 < found.ranges[3]
    assert set(found.letters.values()) == {"a"}


def test_adjusted_means_undo_the_bias_of_missing_runs():
    table = grid().assign(y=lambda t: t["y"] / 100 + 50 * t["r"]).query("not (a == 'x' and r == 2)")
    options = {"block": "r", "compare": "a"}
    plain, adjusted = (
        wb.analyse(table, "y", ["a"], adjusted=on, **options) for on in (False, True)
    )
    assert np.ptp(list(plain.comparison.means.values())) > 20
    assert np.ptp(adjusted.means("a")["mean"]) < 0.1


@pytest.mark.parametrize(
    ("distort", "check"),
    [
        (lambda t: np.exp(t["y"]), "normality"),
        (lambda t: t["y"] * np.where(t["a"] == "x", 10, 1), "equal variance"),
        (lambda t: t["y"] + 4 * np.sin(t.index / 3), "independence"),
    ],
)
def test_each_residual_check_can_fail_and_brings_a_rank_test(distort, check):
    table = grid(10).assign(y=distort)
    plain, blocked = (wb.analyse(table, "y", "a,b,c", block=block) for block in (None, "r"))
    assert check in plain.failed_checks
    assert "Friedman" in repr(plain)
    assert wb.analyse(table, "y", "a").rank_tests["p"][0] == pytest.approx(
        stats.kruskal(*(g for _, g in table.groupby("a")["y"])).pvalue
    )
    columns = table.pivot_table("y", "r", "a").T.to_numpy()
    assert blocked.rank_tests["p"][0] == pytest.approx(stats.friedmanchisquare(*columns).pvalue)


def test_friedman_with_ties_agrees_with_scipy():
    values = np.random.default_rng(1).integers(0, 4, (9, 5))
    assert friedman(values).p == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)


def test_a_strong_interaction_chooses_before_the_main_effects():
    cells = {("p", 1): 0, ("p", 2): 12, ("q", 1): 9, ("q", 2): 1}
    rows = [(a, b, mean + noise) for (a, b), mean in cells.items() for noise in (-0.1, 0.1)]
    analysis = wb.analyse(pd.DataFrame(rows, columns=["a", "b", "y"]), "y", ["a", "b"])
    chosen, steps = choose_levels(analysis)
    assert analysis.means("a")["mean"].idxmin() == "q"
    assert (chosen, steps["term"].tolist()) == ({"a": "p", "b": 1}, ["a:b"])


@pytest.mark.parametrize("rows", [54, 53, 49])
def test_the_check_of_equal_variance_is_scipys_with_groups_of_odd_and_even_size(rows):
    table = grid().sample(rows, random_state=0)
    analysis = wb.analyse(table, "y", ["a", "c"], interactions=1)
    residuals = ols("y ~ C(a) + C(c)", table).fit().resid
    tests = [stats.levene(*(own for _, own in residuals.groupby(table[name]))) for name in "ac"]
    ours = analysis.checks.set_index("check")["statistic"]["equal variance"]
    assert ours == pytest.approx(max(test.statistic for test in tests))
