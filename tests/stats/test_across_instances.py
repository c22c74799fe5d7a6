"""Tests across instances: against R's values, and on data with no effect."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

import workbench as wb
from workbench.stats.across import AcrossInstances
from workbench.stats.diagnostics import residual_checks
from workbench.stats.model import Model
from workbench.stats.observations import observe
from workbench.stats.repeated import contrasts, f_test, holm, paired_difference
from workbench.stats.sample import Sample
from workbench.stats.terms import model_terms

CASES = Path(__file__).parents[1] / "cases" / "statistics"
STUDIES = 1000


def analysed(cli, case, response, factors, *options):
    (path,) = CASES.glob(f"{case}*")
    return cli("analyse", path, "--response", response, "--factors", factors, *options, "--json")


def by_term(rows):
    return {row["term"]: row for row in rows}


def test_case_01_has_rs_values(cli):
    found = analysed(cli, "01", "cost", "size,crossover,population", "--instance", "instance")
    terms = by_term(found["across_instances"])
    expected = {
        "crossover": (2, 10, 0.7795434, 0.8003037, 0.4632146),
        "population": (1, 5, 44.93157, 1, 0.00111832),
        "size": (1, 4, 1.523836, 1, 0.2846027),
    }
    for term, values in expected.items():
        row = [terms[term][key] for key in ("df", "df_error", "F", "epsilon", "p")]
        assert row == pytest.approx(values, rel=1e-5)
    assert terms["population"]["p_holm"] == pytest.approx(2 * 0.00111832, rel=1e-5)
    assert terms["crossover:population"]["F"] == pytest.approx(1.659968)
    assert terms["size:crossover"]["F"] == pytest.approx(0.3857098)
    pair = next(row for row in found["differences"] if row["other"] == "pmx")
    assert [pair[key] for key in ("difference", "low", "high", "p")] == pytest.approx(
        [1.983333, -2.552096, 6.518763, 0.3120186]
    )


def test_a_block_keeps_its_meaning_and_points_to_instance(cli):
    found = analysed(cli, "01", "cost", "crossover,population", "--block", "instance")
    assert by_term(found["anova"])["crossover"]["p"] < 0.01
    assert "across_instances" not in found
    assert [note for note in found["notes"] if '--instance "instance"' in note]


def test_range_tests_and_intervals_use_the_matching_error():
    path, factors = CASES / "01-random-instances.csv", "crossover,population"
    fixed, sampled = (
        wb.analyse(path, "cost", factors, compare="crossover", **{option: "instance"})
        for option in ("block", "instance")
    )
    assert len(set(fixed.comparison.letters.values())) > 1
    assert set(sampled.comparison.letters.values()) == {"a"}
    means = sampled.means("population")
    # Loftus and Masson's interval is that of the difference, over the root of two.
    half = (1.9650702 - 0.8756705) / 2 / np.sqrt(2)
    assert (means["high"] - means["mean"]).tolist() == pytest.approx([half, half])


@pytest.mark.parametrize("naming", [{"block": "instance"}, {"instance": "instance"}, {}])
def test_case_02_average_rows_are_left_out(naming):
    with pytest.warns(wb.InputWarning, match="rows 6, 11 are read as a summary"):
        analysis = wb.analyse(CASES / "02-summary-rows.csv", "rpd", "algorithm", **naming)
    assert len(analysis.model.residuals) == 8
    if naming:
        table = analysis.anova if "block" in naming else analysis.across_instances
        assert table.set_index("term")["F"]["algorithm"] == pytest.approx(5.2196, abs=1e-4)


def test_a_level_that_is_merely_called_mean_stays():
    table = pd.DataFrame({"rule": ["mean", "max", "min"] * 3, "y": [9, 2, 3, 7, 1, 5, 8, 2, 4]})
    assert wb.analyse(table, "y", "rule").levels["rule"] == ["max", "mean", "min"]


@pytest.mark.parametrize("factors", ["size,algorithm", "algorithm"])
def test_case_03_labels_that_repeat_across_sizes(cli, factors):
    merged = analysed(cli, "03", "cost", factors, "--block", "instance")
    assert [note for note in merged["notes"] if '--instance "size,instance"' in note]
    found = analysed(cli, "03", "cost", factors, "--instance", "size,instance")
    row = by_term(found["across_instances"])["algorithm"]
    expected = (4, 37.5) if "size" in factors else (5, 6 * 2.5**2 / 1.1)
    assert (row["df_error"], row["F"]) == pytest.approx(expected)
    assert not [note for note in found["notes"] if "repeat" in note]


@pytest.mark.usefixtures("with_flags")
def test_case_04_two_metrics_in_one_column(cli):
    path = CASES / "04-two-metrics.csv"
    with pytest.warns(wb.InputWarning, match="differ in 'metric'.*--where \"metric=gap\""):
        wb.analyse(path, "value", "algorithm", block="instance")
    found = analysed(
        cli, "04", "value", "algorithm", "--block", "instance", "--where", "metric=gap"
    )
    assert by_term(found["anova"])["algorithm"]["F"] == pytest.approx(146.286, abs=1e-3)
    with pytest.raises(wb.InputError, match="its values are gap, seconds"):
        wb.analyse(path, "value", "algorithm", where={"metric": "time"})


def test_case_06_spaces_and_rs_row_names(tmp_path):
    head, *rows = (CASES / "06-spaces.txt").read_text().splitlines()
    numbered = [head, *(f'"{number}"  {row}' for number, row in enumerate(rows, 1))]
    (tmp_path / "named.txt").write_text("\n".join(numbered))
    for path in (CASES / "06-spaces.txt", tmp_path / "named.txt"):
        anova = wb.analyse(path, "cost", "algorithm", block="instance").anova
        assert anova["F"][1] == pytest.approx(13.474, abs=1e-3)


def test_case_08_ranks_within_the_other_factor():
    ranks = wb.analyse(CASES / "08-rank-fallback.csv", "cost", "size,algorithm").rank_tests
    assert ranks.iloc[1][["statistic", "p"]].tolist() == pytest.approx([6, 0.04979], abs=1e-5)


def test_case_10_compares_the_cells_of_an_interaction(cli):
    options = ("--compare", "crossover:mutation", "--test", "tukey")
    pairs = analysed(cli, "10", "cost", "crossover,mutation", *options)["comparison"]["pairs"]
    pair = next(row for row in pairs if (row["higher"], row["lower"]) == ("pmx:shift", "ox:swap"))
    assert (pair["difference"], pair["p"]) == pytest.approx((0.96667, 0.015353), abs=1e-5)


def null_grid(instances, levels):
    rows = product(range(instances), *map(range, levels))
    table = pd.DataFrame(rows, columns=["instance", *"abc"[: len(levels)]])
    return table.assign(size=table["instance"] % 3, strength=table["instance"] // 3 % 3)


def no_average_effect(table, random, unequal):
    """Each level helps some instances and hurts others."""
    instance = table["instance"].to_numpy()
    y = 5 * random.normal(size=instance.max() + 1)[instance] + 0.3 * random.normal(size=len(table))
    for name in table.columns[1:-2]:
        codes = table[name].to_numpy()
        spread = np.geomspace(1, 5 if unequal else 1, codes.max() + 1)
        y += (random.normal(size=(instance.max() + 1, len(spread))) * spread)[instance, codes]
    return y * (1 + 1.5 * table["size"].to_numpy() if unequal else 1)


@pytest.mark.parametrize(
    ("instances", "levels", "unequal"),
    [(18, (2, 3, 3), False), (18, (2, 3, 3), True), (6, (5,), True)],
)
@pytest.mark.slow
def test_the_chance_of_any_false_verdict(instances, levels, unequal):
    table, random = null_grid(instances, levels), np.random.default_rng(1)
    factors = list(table.columns[1:])
    data = observe(table.assign(y=random.normal(size=len(table))), "y", factors)
    false = 0
    for _ in range(STUDIES):
        data.values[:] = no_average_effect(table, random, unequal)
        across = AcrossInstances(Sample(data, factors, table["instance"].to_numpy()), 2, 0.05)
        false += any(map(across.is_shown, across.terms))
    assert 0.02 <= false / STUDIES <= 0.07


@pytest.mark.parametrize("design", ["case 11", "two runs a cell", "blocks", "blocks of two"])
@pytest.mark.slow
def test_each_residual_check_on_pure_noise(design):
    table, factors, order = {
        "case 11": (pd.read_csv(CASES / "11-false-variance-alarm.csv"), "pop pc pm elite", 1),
        "two runs a cell": (null_grid(2, (3, 2, 3)), "a b c", 3),
        "blocks": (null_grid(10, (3,)), "instance a", 1),
        "blocks of two": (null_grid(10, (2,)), "instance a", 1),
    }[design]
    random = np.random.default_rng(2)
    data = observe(table.assign(y=random.normal(size=len(table))), "y", factors.split())
    model = Model(data, model_terms(data, factors.split(), [], order))
    failures = np.zeros(3)
    for _ in range(STUDIES):
        model.residuals = model.unexplained(random.normal(size=len(table)))
        failures += residual_checks(model, 0.05)["verdict"].to_numpy() == "fails"
    assert (failures / STUDIES <= 0.07).all()
    has_a_verdict = [True, design != "blocks of two", True]  # The next test says why.
    assert (failures / STUDIES >= 0.02).tolist() == has_a_verdict


def test_blocks_of_two_say_nothing_of_the_variances():
    """The two levels' residuals are mirror images, so any verdict would come from rounding."""
    table = null_grid(10, (2,))
    random = np.random.default_rng(2)
    for _ in range(20):
        table["y"] = random.normal(size=len(table))
        checks = wb.analyse(table, "y", "instance,a", interactions=1).checks.set_index("check")
        assert checks.loc["equal variance", "verdict"] == "too few data"


def test_case_11_is_analysed_by_main_effects_and_raises_no_alarm():
    analysis = wb.analyse(CASES / "11-false-variance-alarm.csv", "y", "pop,pc,pm,elite")
    assert len(analysis.anova) == 5
    assert "equal variance" not in analysis.failed_checks


def test_interactions_and_holm_agree_with_statsmodels():
    table = null_grid(7, (2, 3, 4))
    table["y"] = no_average_effect(table, np.random.default_rng(3), True)
    ours = wb.analyse(table, "y", "a,b,c", instance="instance").across_instances
    theirs = AnovaRM(table, "y", "instance", ["a", "b", "c"]).fit().anova_table
    assert ours["F"].tolist() == pytest.approx(theirs["F Value"][ours["term"]].tolist())
    assert holm(ours["p"]) == pytest.approx(multipletests(ours["p"], method="holm")[1])


def test_missing_runs_favour_no_level():
    table = null_grid(8, (2, 2))
    table["y"] = 100 * table["b"] + np.random.default_rng(4).normal(size=len(table))
    lost = (table["a"] == 1) & (table["b"] == 1) & (table["instance"] > 0)
    analysis = wb.analyse(table[~lost], "y", "a,b", instance="instance", interactions=1)
    assert abs(analysis.differences["difference"][0]) < 2
    assert not analysis.across.is_shown("a")
    assert [note for note in analysis.notes if "runs are missing" in note]


def test_two_instances_that_happen_to_agree_exactly_show_nothing():
    table = pd.DataFrame({"i": [1, 1, 2, 2], "a": list("xyxy"), "y": [5, 6, 9, 10]})
    analysis = wb.analyse(table, "y", "a", instance="i", compare="a")
    assert analysis.across_instances["p"].tolist() == [0.5]
    assert set(analysis.comparison.letters.values()) == {"a"}


@pytest.mark.parametrize("levels", [2, 4])
def test_the_stated_power_is_real_and_ignores_the_observed_effect(levels):
    table, random = null_grid(30, (levels,)), np.random.default_rng(5)
    table["y"] = random.normal(size=len(table))
    across, shifted = (
        wb.analyse(
            table.assign(y=table["y"] + gain * table["a"]), "y", "a", instance="instance"
        ).across
        for gain in (0, 3)
    )
    detectable, needed = across.detectable_spread("a"), across.instances_needed("a", 0.4)
    assert shifted.detectable_spread("a") == pytest.approx(detectable, rel=1e-4)
    assert shifted.instances_needed("a", 0.4) == needed
    noise = np.sqrt(across.terms["a"].test.error)
    for spread, count in ((detectable, 30), (0.4, needed)):
        means = np.array([-spread / 2, *[0] * (levels - 2), spread / 2])
        constant = np.ones((count, 1))
        studies = random.normal(means, noise, (600, count, levels)) @ contrasts([levels])
        shown = [f_test(scores, constant[:, :0], constant, 1).p < 0.05 for scores in studies]
        assert np.mean(shown) == pytest.approx(0.8, abs=0.07)


def sized_grid(sizes, levels):
    table = null_grid(sum(sizes), levels).drop(columns="strength")
    return table.assign(size=np.repeat(range(len(sizes)), sizes)[table["instance"]])


@pytest.mark.parametrize("sizes", [(12, 4), (20, 5), (12, 2)])
@pytest.mark.slow
def test_a_few_noisy_large_instances_make_no_dependence_on_size(sizes):
    table, random = sized_grid(sizes, (2,)), np.random.default_rng(6)
    data = observe(table.assign(y=random.normal(size=len(table))), "y", ["a", "size"])
    verdicts = alone = 0
    for _ in range(STUDIES):
        data.values[:] = random.normal(0, np.where(table["size"], 2, 0.3))
        across = AcrossInstances(Sample(data, ["a", "size"], table["instance"].to_numpy()), 2, 0.05)
        verdicts += across.is_shown("size:a") or across.is_shown("size")
        alone += across.terms["size:a"].test.p < 0.05
    assert verdicts / STUDIES <= 0.07
    assert 0.02 <= alone / STUDIES <= 0.07


def test_two_sizes_get_welchs_test_which_finds_a_real_dependence():
    table = sized_grid((12, 5), (2,))
    noise = np.random.default_rng(7).normal(0, np.where(table["size"], 2, 0.3))
    table["y"] = noise + 12 * table["a"] * table["size"]
    across = wb.analyse(table, "y", "size,a", instance="instance").across
    gains = np.diff(table.pivot_table("y", "instance", "a"), axis=1).ravel()
    assert across.terms["size:a"].test.p == pytest.approx(
        stats.ttest_ind(gains[:12], gains[12:], equal_var=False).pvalue
    )
    assert across.is_shown("size:a")
    means = table.groupby("instance")["y"].mean()
    welch = stats.ttest_ind(means[:12], means[12:], equal_var=False).confidence_interval()
    assert across.difference("size", 0, 1)[1:3] == pytest.approx(tuple(welch))


def test_a_rare_loss_that_no_instance_met_goes_unseen():
    """The manual says so: a level gains 0.5 nine times in ten, and loses 4.5 the tenth time."""
    random = np.random.default_rng(8)
    rates = []
    for count in (6, 90):
        gains = np.where(random.random((500, count)) < 0.1, -4.5, 0.5)
        gains += random.normal(0, 0.3, gains.shape)
        rates.append(np.mean([paired_difference(own, 0.05).p < 0.05 for own in gains]))
    assert rates[0] > 0.3 > 0.1 > rates[1]


def test_an_interval_in_the_first_picture_excludes_zero_exactly_if_its_effect_is_shown():
    table, random = null_grid(9, (2, 3, 4)), np.random.default_rng(9)
    data = observe(table.assign(y=random.normal(size=len(table))), "y", list("abc"))
    seen = set()
    for _ in range(150):
        data.values[:] = no_average_effect(table, random, True) + table[list("abc")].sum(axis=1) * 3
        across = AcrossInstances(Sample(data, "abc", table["instance"].to_numpy()), 1, 0.05)
        seen |= {(across.is_shown(name), across.spread(name).low > 0) for name in "abc"}
    assert seen == {(True, True), (False, False)}


def test_friedmans_test_finds_three_factors_in_the_calibration_and_none_when_shuffled():
    table = pd.read_csv(Path(__file__).parents[1] / "release" / "v0_1_0" / "calibration.csv.xz")
    table["rpd"] = 100 * (
        table["objective"] / table.groupby("instance")["objective"].transform("min") - 1
    )
    factors = list(table.columns[2:8])
    data = observe(table, "rpd", factors)
    instances = pd.factorize(table["instance"])[0]
    across = AcrossInstances(Sample(data, factors, instances), 1, 0.05)
    found = {name: p for name, p in across.p_friedman.items() if p < 0.05}
    expected = {"population": 0.006, "mutation_probability": 0.004, "restart_after": 0.0003}
    assert found == pytest.approx(expected, rel=0.16)
    assert [name for name in factors if across.is_shown(name)] == ["restart_after"]
    random = np.random.default_rng(10)
    false = 0
    for _ in range(60):
        data.values[:] = random.permuted(data.values.reshape(18, -1), axis=1).ravel()
        shuffled = AcrossInstances(Sample(data, factors, instances), 1, 0.05)
        false += min(shuffled.p_friedman.values()) < 0.05
    assert false <= 6


def test_rows_of_one_graph_count_once(cli, tmp_path):
    wide = pd.read_csv(CASES.with_name("verdicts") / "shared-graphs.csv")
    wide.melt(["graph", "cycle_time"], var_name="method").to_csv(tmp_path / "t.csv", index=False)
    command = ["analyse", "t.csv", "--response", "value", "--factors", "method", "--json"]
    command += ["--instance", "graph,cycle_time"]
    assert [note for note in cli(*command)["notes"] if '--graph "graph"' in note]
    (row,) = cli(*command, "--graph", "graph")["across_instances"]
    means = wide.groupby("graph").mean()
    assert row["p"] == pytest.approx(stats.ttest_rel(means["A"], means["B"]).pvalue)
    assert row["p_friedman"] == pytest.approx(stats.binomtest(3, 12).pvalue)
