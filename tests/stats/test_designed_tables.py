"""Orthogonal arrays, response surfaces and tuning trials from elsewhere, against R's results."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import workbench as wb

CASES = Path(__file__).parents[1] / "cases" / "statistics"
CUBE = list(product([-1, 0, 1], repeat=2))


@pytest.mark.parametrize(("file", "response"), [("wide", "y1,y2"), ("long", "y")])
def test_case_07_has_taguchis_deltas(file, response):
    analysis = wb.analyse(CASES / f"07-l9-{file}.csv", response, "pop,pc,pm,elite")
    deltas = analysis.signal_to_noise.deltas
    assert deltas["delta"].tolist() == pytest.approx([4.4852, 1.1680, 1.2042, 0.6575], abs=1e-4)
    assert deltas["best"].tolist() == [60, 0.9, 0.1, 1]
    assert analysis.anova["F"][0] == pytest.approx(107.4574, abs=1e-4)


@pytest.mark.slow
def test_an_array_that_ran_once_has_ratios_and_no_test(cli, tmp_path):
    arguments = [CASES / "07-l9-wide.csv", "--response", "y1", "--factors", "pop,pc,pm,elite"]
    found = cli("analyse", *arguments, "--maximise", "--out", "report", "--json")
    assert found["signal_to_noise"]["deltas"][0]["best"] == 20
    assert not any("p" in row for row in found["anova"])
    assert "nothing is tested" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_case_09_has_its_minimum(cli, tmp_path):
    options = ["--response", "rpd", "--factors", "pop,pm", "--numeric", "pop,pm"]
    found = cli("analyse", CASES / "09-ccd.csv", *options, "--out", "report", "--json")
    assert found["shape"] == "minimum"
    assert found["stationary_point"] == pytest.approx({"pop": 0.204613, "pm": 0.018427}, abs=1e-6)
    assert found["best"] == pytest.approx(found["stationary_point"], abs=1e-6)
    in_r = [5.0332982, -0.4798475, -0.1207182, 0.45, 1.1523098, 0.7771965]
    assert list(found["coefficients"].values()) == pytest.approx(in_r, abs=1e-6)
    assert (tmp_path / "report" / "figures" / "contours.pdf").is_file()


def test_lack_of_fit_and_plain_units_agree_with_statsmodels():
    table = pd.read_csv(CASES / "09-ccd.csv").assign(pop=lambda t: 60 + 20 * t["pop"])
    surface = wb.analyse(table, "rpd", "pop,pm", numeric="pop,pm")
    fit = smf.ols("rpd ~ pop * pm + I(pop**2) + I(pm**2)", table).fit()
    assert list(surface.coefficients.values()) == pytest.approx(fit.params.tolist())
    cells = smf.ols("rpd ~ C(cell)", table.assign(cell=table.groupby(["pop", "pm"]).ngroup())).fit()
    lack = surface.anova.set_index("term").loc["lack of fit"]
    assert (lack["F"], lack["p"]) == pytest.approx(cells.compare_f_test(fit)[:2])


def test_a_saddle_is_called_one_and_its_best_point_is_on_the_edge():
    table = pd.DataFrame([(a, b, a * a - b * b + b / 2) for a, b in CUBE], columns=["a", "b", "y"])
    surface = wb.analyse(table, "y", "a,b", numeric="a,b")
    assert surface.shape == "saddle"
    assert surface.best == pytest.approx({"a": 0, "b": -1}, abs=1e-6)
    assert "edge" in surface.findings[1]


def test_the_best_point_stays_within_the_runs_and_not_their_box():
    table = pd.read_csv(CASES / "09-ccd.csv").assign(rpd=lambda t: t["pop"] + t["pm"])
    best = wb.analyse(table, "rpd", "pop,pm", numeric="pop,pm").best
    assert best == pytest.approx({"pop": -1, "pm": -1}, abs=1e-6)


def test_no_effect_is_shown_where_instances_merely_disagree():
    random = np.random.default_rng(0)
    shown = lacking = 0
    for _ in range(150):
        rows = [
            (instance, a, b, slope * a + bend * b * b + random.normal(0, 0.2))
            for instance, (slope, bend) in enumerate(random.normal(size=(8, 2)))
            for a, b in CUBE
        ]
        table = pd.DataFrame(rows, columns=["instance", "a", "b", "y"])
        tests = wb.analyse(table, "y", "a,b", numeric="a,b", instance="instance").across_instances
        shown += (tests["p_holm"][:2] < 0.05).any()
        lacking += tests["p"][2] < 0.05
    assert shown <= 15
    assert lacking <= 15


def test_an_export_of_optunas_trials_by_following_the_advice(cli, tmp_path):
    import optuna

    def objective(trial):
        trial.suggest_float("idle", 0, 1)
        penalty = trial.suggest_categorical("kind", ["good", "bad"]) == "bad"
        return (trial.suggest_float("x", 0, 4) - 3) ** 2 + penalty

    tuning = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    tuning.optimize(objective, 40)
    tuning.trials_dataframe().to_csv(tmp_path / "trials.csv")
    command = ["analyse", "trials.csv", "--response", "value"]
    command += ["--factors", "params_x,params_kind,params_idle"]
    advice = cli(*command, status=2).stderr.split("--numeric")[1].strip().strip('"')
    found = cli(*command, "--numeric", advice, "--json")
    assert (found["best"]["params_x"], found["best"]["params_kind"]) == (pytest.approx(3), "good")
    assert found["importance"][-1] == {"factor": "params_idle", "importance %": pytest.approx(0)}


@pytest.mark.usefixtures("with_flags")
def test_a_factorial_with_centre_points_gets_its_curvature_test():
    path = CASES.with_name("tables") / "centre_points.csv"
    anova = wb.analyse(path, "y", "A,B").anova.set_index("term")
    assert anova.loc["curvature", ["df", "sum_sq", "F"]].tolist() == pytest.approx([1, 288, 4320])
    assert anova["df"].tolist() == [1, 1, 1, 1, 3]
    with pytest.raises(wb.InputError, match="centre points, so leave out --numeric"):
        wb.analyse(path, "y", "A,B", numeric="A,B")


@pytest.mark.parametrize("bend", [0, 5])
def test_curvature_across_instances_in_a_fraction_with_its_centre_off_the_middle(bend):
    corners = [(a, b, c) for a, b, c in product([10, 40], repeat=3) if (a + b + c) % 60 == 0]
    rows = [(i, *point) for i in range(6) for point in [*corners, (20, 20, 20)]]
    table = pd.DataFrame(rows, columns=["instance", "a", "b", "c"])
    noise = np.random.default_rng(1).normal(0, 0.2, len(table))
    table["y"] = table["a"] + bend * (table["a"] == 20) + noise
    analysis = wb.analyse(table, "y", "a,b,c", instance="instance")
    assert (analysis.p_value("curvature") < 0.01) == bool(bend)
    assert analysis.across.is_shown("curvature") == bool(bend)
    assert analysis.across.is_shown("a")
    assert analysis.rank_tests["p"][0] < 0.05


def test_each_level_of_a_list_has_its_own_slopes_as_in_statsmodels():
    rows = product(["swap", "shift", "flip"], [0, 0.25, 0.5, 0.75, 1], [1, 2, 3])
    table = pd.DataFrame(rows, columns=["move", "rate", "size"])
    best = table["move"].map({"swap": 0.1, "shift": 0.9, "flip": 0.5})
    noise = np.random.default_rng(2).normal(0, 0.02, len(table))
    table["y"] = (
        30 * (table["rate"] - best) ** 2 + (table["move"] != "swap") + table["size"] + noise
    )
    surface = wb.analyse(table, "y", "move,rate,size", numeric="rate,size")
    assert surface.best == {"move": "swap", "rate": pytest.approx(0.1, abs=0.01), "size": 1}
    fit = smf.ols("y ~ move * (rate + size) + rate:size + I(rate**2) + I(size**2)", table).fit()
    assert surface.anova["sum_sq"].iloc[-1] == pytest.approx(fit.ssr)
    at_the_best = fit.predict(pd.DataFrame([surface.best]))[0]
    assert surface.function.at(surface.best_coded) == pytest.approx(at_the_best)
    assert surface.importance["importance %"].sum() <= 100
