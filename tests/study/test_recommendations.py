"""What a study recommends, with toy solvers whose true effects are known."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import stored_runs
from workbench import reports
from workbench.reports.page import Page

CASES = Path(__file__).parents[1] / "cases" / "verdicts"
REPORTS = {
    "full": reports.FactorialReport,
    "race": reports.RaceReport,
    "orthogonal": reports.FractionReport,
    "fractional": reports.FractionReport,
    "response-surface": reports.SurfaceReport,
    "tune": reports.TuningReport,
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a case, perhaps with another toy solver, and return its results and its summary."""
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Page, "figure", lambda *_: None)

    def run(case, overrides=None):
        results = wb.run_study(f"{case}.toml", None, overrides, report=False, progress=False)
        kind = REPORTS[results.specification.head.design]
        kind("", out=results.folder, run_missing=False).answer()
        return results, (results.folder / "summary.txt").read_text(encoding="utf-8")

    return run


def test_a_setting_that_its_confirmation_finds_worse_is_withdrawn(run, tmp_path):
    results, summary = run("either")
    assert (results.verdicts.recommended["restart"], results.verdicts.recommended["mutate"]) == (
        1,
        0,
    )
    assert "-5.81 points of RPD (95% interval -6.06 to -5.56): significantly worse" in summary
    assert "This fraction tested no interactions" in summary
    assert "another factor" not in summary
    assert summary.index("statistically significant") < summary.index("Confirmation on")
    roles = pd.read_csv(results.folder / "confirmation.csv").groupby("role")
    assert roles["mutate"].max().to_dict() | {"other": 0} == {
        "recommended": 0, "withdrawn": 1, "default": 0, "other": 0
    }  # fmt: skip
    stored = stored_runs(results.folder)
    assert run("either")[1] == summary
    assert stored_runs(results.folder) == stored
    study = tomllib.loads((tmp_path / "either.toml").read_text())
    later = {"instances": study["instances"], "solver": {"calibrated_in": "results/either"}}
    assert wb.run_study(later, report=False, progress=False).table["objective"].max() < 103


def test_the_studys_own_runs_can_withdraw_a_setting(run):
    results, summary = run("either", {"confirmation": False, "solver.d": [1, 0]})
    assert results.recommended_solver()["mutate"] == 0
    assert "the settings that ran with restart = 1, mutate = 1 are significantly worse" in summary
    solver = {"name": "toy:triple", "a": [0, 1], "b": [0, 1], "c": [0, 1]}
    results, summary = run("profit", {"solver": solver, "report.interactions": 1})
    assert sum(results.verdicts.recommended.values()) == 2
    assert "tested no interactions" in summary


def test_a_setting_that_fails_in_its_confirmation_is_withdrawn(run, cli):
    found = json.loads(cli("run", "crash.toml", "--no-report", "--json", status=1).stdout)
    assert sum(found["recommended"].values()) == 2
    reason = "10 of its 10 runs on fresh instances failed"
    assert found["withdrawn"] == [{"setting": {"a": 1, "b": 1, "c": 1}, "reason": reason}]
    results, summary = run("crash", {"design": "full"})
    assert sum(results.verdicts.recommended.values()) == 2
    assert "12 of its 12 runs in the study failed" in summary


def test_the_defaults_are_recommended_if_two_choices_are_worse(run):
    solver = {"name": "toy:narrow_dip", "x": {"min": 0.0, "max": 1.0}, "flag": [False, True]}
    results, summary = run("mix", {"solver": solver})
    assert results.verdicts.recommended == {"x": 0.3, "flag": False}
    assert results.recommended_solver() == {"name": "toy:narrow_dip"}
    assert "These are the solver's defaults" in summary
    assert "The second choice" in summary


def test_rivals_that_fail_cannot_withdraw_a_setting_that_works(run):
    solver = {"name": "toy:fragile", "x": {"min": 0.0, "max": 1.0}}
    results, summary = run("hard", {"solver": solver, "instances.count": 8, "tune.runs": 240})
    assert results.verdicts.recommended["x"] > 0.9
    assert "defaults fail on some instances" in summary
    assert "significantly worse" not in summary


def test_a_surface_fits_each_level_of_a_list(run):
    results, summary = run("mix")
    assert results.verdicts.recommended == {
        "move": "swap", "rate": pytest.approx(0.1, abs=0.05), "size": pytest.approx(20, abs=2)
    }  # fmt: skip
    assert "Caution: a gain here rests on few differences" in summary
    unconfirmed = run("mix", {"confirmation": False})[0]
    assert unconfirmed.recommended_solver() == {"name": "toy:mix", **results.verdicts.recommended}


def test_a_design_too_small_for_its_fit_is_refused_before_it_runs(run, tmp_path):
    with pytest.raises(wb.InputError, match="13 settings cannot fix the quadratic's 21"):
        run("narrow_ranges/study")
    assert not (tmp_path / "results").exists()


def test_instances_that_always_fail_do_not_void_a_tuning(run):
    results, summary = run("hard")
    assert results.verdicts.recommended == pytest.approx({"x": 0.8, "y": 0.2}, abs=0.1)
    assert "No setting solves 2 of the 12 instances" in summary
    assert 50 < results.verdicts.importance["importance %"].sum() <= 100
    means = results.verdicts.trials["mean rpd"]
    assert means[20:].median() < means[:10].median() / 2  # The tuner has learnt from the other ten.


def test_a_solver_that_overspends_is_named(run):
    with pytest.warns(wb.InputWarning, match="greedy_budget with polish = 1 overspent.*50.0 times"):
        results, summary = run("budget")
    assert summary.startswith("toy:greedy_budget with polish = 1 overspent")
    assert "overspent" in repr(wb.compare(results))
    late = {"solver": {"name": "toy:sleeper", "nap": [0, 0.8]}, "instances.count": 2}
    with pytest.warns(wb.InputWarning, match="^toy:sleeper with nap = 0.8 overspent.*seconds"):
        run("budget", late | {"budget.seconds": 0.1})


def test_the_level_false_is_in_the_delta_table(run):
    results, _ = run("switch")
    reports.FractionReport("", out=results.folder, run_missing=False).signal_to_noise()
    deltas = pd.read_csv(results.folder / "tables" / "delta.csv", index_col="factor")
    assert deltas.loc["b", ["best", "rank"]].tolist() == ["False", 1]
    assert len(pd.read_csv(results.folder / "tables" / "signal-to-noise.csv")) == 6


@pytest.mark.parametrize("design", ["full", "race", "orthogonal", "tune"])
@pytest.mark.slow
def test_levels_that_python_takes_for_false_are_recommended(run, design):
    modes = [False, "x"] if design == "orthogonal" else [False, True, "x"]
    best = {"mode": False, "k": 0, "tag": ""}
    solver = {"name": "toy:falsy", "mode": modes, "k": [2, 0], "tag": ["z", ""]}
    results, summary = run("profit", {"design": design, "solver": solver})
    assert results.recommended_solver() == {"name": "toy:falsy", **best}
    assert 'Recommended: mode = no, k = 0, tag = "".' in summary


def test_every_option_of_compare_works_on_a_folder_or_is_refused(run, cli):
    results, _ = run("profit", {"report.alpha": 0.1})
    options = ["--response", "profit", "--maximise", "--alpha", "0.001"]
    printed = cli("compare", "results/profit", *options).stdout
    assert "kind=good has the best mean rank. It is not shown to beat" in printed
    assert "α = 0.1." in cli("compare", "results/profit").stdout
    assert wb.compare(results, alpha=0.05).alpha == 0.05
    given = {"instance": "instance", "algorithm": "kind", "response": "profit", "control": "bad"}
    given |= {"reference": "objective", "seconds": "stations", "group": "status"}
    given |= {"graph": "instance", "algorithms": "bad,good", "missing": "skip", "alpha": 0.01}
    in_folder, in_file = (
        wb.compare(path, **given) for path in (results.folder, results.folder / "results.csv")
    )
    assert repr(in_folder) == repr(in_file)
    for refused in ({"maximise": True}, {"sheet": "x"}, {"decimal": ","}, {"algorithms": "x,y"}):
        with pytest.raises(wb.InputError):
            wb.compare(results, **refused)


def test_in_a_study_a_failed_run_ranks_last(run):
    solver = {"name": "toy:fragile", "x": [0.0, 1.0]}
    results, _ = run("profit", {"solver": solver, "instances.count": 12, "report.control": "x=1"})
    comparison = wb.compare(results)
    failures = len(results.failed)
    assert 0 < failures < 12
    assert comparison.pairs.iloc[0][["a", "wins", "losses"]].tolist() == [
        "x=1",
        failures,
        12 - failures,
    ]
    assert wb.compare(results, missing="skip").pairs["wins"][0] == 0
    with pytest.raises(wb.InputError, match=r"unknown \[report\] control 'best'"):
        run("profit", {"report.control": "best"})


@pytest.mark.slow
def test_solvers_are_compared_on_their_graphs_mean_rpd(data, run):
    pairs = wb.compare(run("solvers")[0]).pairs.set_index(["a", "b"])
    assert pairs["p"]["tabu", "annealing"] == pytest.approx(0.009, abs=5e-4)


def test_a_study_chooses_its_independent_unit(run, cli, tmp_path):
    for graph in range(4):
        for cycle in range(6000, 6008):
            line = wb.generate("simple", 120, 0.5, graph, cycle_time=cycle)
            wb.write(line, tmp_path / "lines" / f"g{graph}c{cycle}.json")
    (tmp_path / "units.toml").write_text(
        '[instances]\nfiles = "lines/*"\n[solver]\nname = "toy:switch"\nb = [true, false]\n'
        "[confirmation]\n"
    )
    assert (
        "8 fresh instances, which count as 1 graph" in cli("run", "units.toml", "--dry-run").stdout
    )
    results, summary = run("units")
    assert "Across 3 graphs" in summary
    assert "8 fresh instances, which count as 1 graph" in summary
    assert ": not tested." in summary
    assert wb.analyse(results, "rpd", "b", instance="instance").across.sample.size == 3
    results, summary = run("units", {"report.independent": "instance"})
    assert "Across 22 instances" in summary
    assert "Confirmation on 10 fresh instances." in summary
    assert wb.compare(results).ranked_units == 22


def test_a_run_without_the_response_is_named_and_is_no_tie(run):
    chosen = {"solver.name": "toy:patchy", "report.response": "profit", "report.maximise": True}
    results, summary = run("profit", chosen)
    assert "runs have a balance but no value of profit" in summary
    assert results.verdicts.ties == []


def test_analyse_takes_the_direction_from_the_study(run):
    changes = {"report.response": "stations", "report.maximise": True, "confirmation": False}
    results, _ = run("hard", changes | {"tune.runs": 144})
    columns = {"factors": ["x", "y"], "numeric": ["x", "y"], "instance": "instance"}
    from_study = wb.analyse(results.folder, "stations", **columns)
    from_table = wb.analyse(results.table, "stations", **columns)
    assert (from_study.maximise, from_table.maximise) == (True, False)
