"""The response, the verdicts and the confirmation of a study."""

import json
import tomllib

import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from tests.study.support import SMALL, stored_runs, write_own_study
from workbench import reports
from workbench.study.analysis.gains import confirmed_gains

STRONG = (
    "budget.evaluations=1,2000; solver.population=10; solver.initial=random; "
    "solver.crossover=ox,sjox; instances.tasks=30,40; instances.count=4"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(overrides="", study=None):
        return wb.run_study(study or tomllib.loads(SMALL), "out", overrides, report=False)

    return run


def write_lines(folder, count, cycles=(40,)):
    for seed in range(count):
        for cycle in cycles:
            line = wb.generate("simple", 25, 0.4, seed, cycle_time=cycle)
            wb.write(line, folder / "lines" / f"g{seed}c{cycle}.json")
    return {"instances": {"files": "lines/*.json"}, "solver": {"name": ["rpw", "comsoal"]}}


def test_run_prints_one_json_value_also_when_it_fails(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SMALL)
    settings = [word for item in STRONG.split("; ") for word in ("--set", item)]
    found = cli("run", "s.toml", *settings, "--no-report", "--json")
    assert (found["runs"], found["failed"], found["report"]) == (64, 0, None)
    assert len(pd.read_csv(found["results"])) == 64
    assert found["recommended"]["budget_evaluations"] == 2000
    assert found["effects"] == {"crossover": "not shown", "budget_evaluations": "shown"}
    for words in (["absent"], ["s.toml", "--jobs", "x"]):
        assert list(json.loads(cli("run", *words, "--json", status=2).stdout)) == ["error"]
    write_own_study(tmp_path, ["raise"])
    failed = json.loads(cli("run", "study.toml", "--no-report", "--json", status=1).stdout)
    assert (failed["failed"], failed["recommended"]) == (3, {})
    assert "KeyError" in failed["error"]


def test_rpd_is_against_the_best_found_unless_a_reference_is_fixed(run, tmp_path):
    study = write_lines(tmp_path, 3)
    table = run(study=study).table
    best = table.groupby("instance")["objective"].transform("min")
    assert table["rpd"].tolist() == pytest.approx((100 * (table["objective"] / best - 1)).tolist())
    (tmp_path / "best.csv").write_text("Instance;Best known\ng0c40.json;10\ng1c40;20,0\n")
    with pytest.warns(wb.InputWarning, match="no value for g2c40"):
        results = run("instances.reference=best.csv", study)
    assert results.table["reference"].tolist() == [10, 10, 20, 20, best[4], best[4]]
    assert results.table["rpd"][2] == pytest.approx(5 * table["objective"][2] - 100)
    assert "Best known of best.csv" in wb.load_results("out").reference_source
    assert stored_runs(tmp_path / "out") == 6


def test_a_column_of_the_rows_as_the_reference(data, run, tmp_path):
    (tmp_path / "rows.csv").write_text("graph,cycle_time,known\nJACKSON,7,8\nJACKSON,10,5\n")
    study = {"instances": {"rows": "rows.csv", "reference": "known"}, "solver": {"name": "rpw"}}
    results = run(study=study)
    assert results.table["reference"].tolist() == [8, 5]
    assert len(set(results.graphs.values())) == 1


@pytest.mark.parametrize("design", ["full", "race"])
def test_smoothness_as_the_response(run, design):
    results = run(f"report.response=smoothness; design={design}")
    assert results.table["smoothness"][5] == pytest.approx(results.result(5).measures.smoothness)
    assert results.verdicts.response == "smoothness"


def test_the_confirmation_runs_on_fresh_instances_and_resumes(run, tmp_path):
    results = run(STRONG + "; confirmation.count=5; confirmation.others=2")
    fresh = pd.read_csv(tmp_path / "out" / "confirmation.csv")
    assert not set(fresh["instance"]) & set(results.table["instance"])
    assert not set(results.confirmation.lines.values()) & set(results.lines.values())
    assert fresh.groupby("role").size().to_dict() == {"recommended": 20, "default": 20, "other": 40}
    means = fresh.pivot_table("rpd", "instance", "role")
    expected = stats.ttest_1samp(means["other"] - means["recommended"], 0).confidence_interval()
    gain = confirmed_gains(results.confirmation, "rpd")[-1].interval
    assert (gain.low, gain.high) == pytest.approx(tuple(expected))
    assert gain.low > 0
    before = stored_runs(tmp_path / "out")
    assert len(run(STRONG + "; confirmation.count=5; confirmation.others=2").table) == 64
    assert stored_runs(tmp_path / "out") == before
    assert run(STRONG).confirmation is None
    assert not (tmp_path / "out" / "confirmation.csv").exists()


def test_whole_graphs_are_held_out_and_count_once(run, tmp_path):
    study = write_lines(tmp_path, 6, cycles=(35, 45))
    results = run("confirmation.count=2", study)
    used, held = (
        {name[:2] for name in part.table["instance"]} for part in (results, results.confirmation)
    )
    assert (len(used), len(held), used & held) == (4, 2, set())
    assert results.verdicts.across.table["df_error"].tolist() == [3]
    with pytest.raises(wb.InputError, match="leave none"):
        run("confirmation.count=6", study)


def test_one_instance_shows_nothing_of_others(run, tmp_path):
    results = run(STRONG + "; instances.tasks=40; instances.count=1; replications=6")
    assert set(results.verdicts.effects.values()) == {"not shown"}
    reports.FactorialReport("", out="out", run_missing=False).answer()
    summary = (tmp_path / "out" / "summary.txt").read_text(encoding="utf-8")
    assert "With one instance" in summary
    assert "On this instance only" in summary


def test_settings_that_form_no_grid_are_recommended_by_their_own_columns(run):
    study = tomllib.loads(SMALL)
    study["solver"] = [{"name": "max-d"}, {"name": "ga", "worker_choice": ["earliest", "fill"]}]
    verdicts = run("instances.tasks=30", study).verdicts
    assert verdicts.recommended == {"solver": "ga", "worker_choice": "fill"}
    assert list(verdicts.effects) == ["setting"]
