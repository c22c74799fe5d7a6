import json
import sqlite3
import tomllib
from contextlib import closing

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import SMALL, stored_runs, timeless, write_own_study


@pytest.fixture
def run(tmp_path):
    def run(*overrides, out="out", study=None, **options):
        study = study or tomllib.loads(SMALL)
        return wb.run_study(study, tmp_path / out, overrides, report=False, **options)

    return run


def test_the_table_is_the_same_for_any_number_of_jobs_and_matches_solve(run):
    one, three = run(jobs=1), run(jobs=3, out="other")
    pd.testing.assert_frame_equal(timeless(one.table), timeless(three.table))
    assert list(one.table)[:7] == [
        "tasks",
        "population",
        "crossover",
        "instance",
        "replication",
        "seed",
        "status",
    ]
    assert len(one.table) == one.table["seed"].nunique() == 32
    row = one.table.iloc[21]
    options = {name: row[name] for name in ("population", "crossover", "seed", "evaluations")}
    again = wb.solve(one.lines[row["instance"]], "ga", **options)
    assert (again.balance, again.objective, again.deviation) == (
        one.result(21).balance,
        *row[["objective", "deviation"]],
    )


def test_only_new_cells_run_and_old_results_are_kept(run, tmp_path):
    first = run()
    grown = run("solver.population=10,15,20", "replications=3")
    assert stored_runs(tmp_path / "out") == len(grown.table) == 72
    assert set(first.table["seconds"]) < set(grown.table["seconds"])
    changed = run("budget.evaluations=50")
    assert set(changed.table["evaluations"]) == {50}
    assert stored_runs(tmp_path / "out") == 72 + 32
    pd.testing.assert_frame_equal(wb.load_results(tmp_path / "out", design=1).table, first.table)
    assert (tmp_path / "out" / "earlier" / "design-1" / "results.csv").is_file()
    pd.testing.assert_frame_equal(run().table, first.table)


def test_editing_a_solver_or_what_it_imports_makes_new_runs(run, tmp_path):
    write_own_study(tmp_path, ["fine"])
    (tmp_path / "mine.py").write_text("from extra import solve\n")
    for count, body in enumerate(["[[t] for t in line.graph.ids]", "[line.graph.ids]"], 1):
        (tmp_path / "extra.py").write_text(f"def solve(line, mode):\n    return {body}\n")
        results = run("instances.cycle_time=999", study=tmp_path / "study.toml")
        assert stored_runs(tmp_path / "out") == 3 * count
    assert set(results.table["stations"]) == {1}


def test_solvers_with_their_own_parameters_share_one_bound(run):
    study = tomllib.loads(SMALL)
    study["solver"] = [
        {"name": "max-d"},
        {"name": "ga", "population": [5, 9]},
        {"name": "auto", "budget": {"seconds": 30}},
    ]
    results = run("instances.tasks=7", study=study)
    table = results.table
    assert results.solver_factors == ["solver", "population"]
    assert table.query("solver == 'auto'")["deviation"].tolist() == [0] * 4
    assert (table["bound"] >= table["solver_bound"]).all()
    assert "setting" in pd.read_csv(results.folder / "anova.csv")["term"].tolist()


PROGRAM = """
import json, sys
line, options = json.load(open(sys.argv[1])), dict(zip(sys.argv[2::2], sys.argv[3::2]))
if options["--mode"] == "fail":
    sys.exit("no licence")
print("starting")
tasks = [{"task": task["id"], "station": k} for k, task in enumerate(line["tasks"], 1)]
tasks = tasks[options["--mode"] == "invalid":]
print(json.dumps({"assignments": tasks, "evaluations": int(options["--seed"])}, indent=1))
"""


@pytest.mark.parametrize("tail", [[], ["{instance}", "--mode", "{mode}", "--seed", "{seed}"]])
def test_an_external_program_is_checked_like_any_solver(run, tmp_path, monkeypatch, tail):
    (tmp_path / "program.py").write_text(PROGRAM)
    monkeypatch.chdir(tmp_path)
    solver = {"command": ["{python}", "program.py", *tail], "mode": ["fine", "fail", "invalid"]}
    table = run(study={"instances": {"tasks": 6}, "solver": solver}).table
    assert table["status"].tolist() == ["feasible", "failed", "failed"]
    assert table["evaluations"][0] == table["seed"][0]
    assert "no licence" in table["reason"][1]
    assert "not assigned" in table["reason"][2]


def test_a_race_drops_poor_settings_and_evaluates_survivors_equally(run):
    grid = ("budget.evaluations=1,3000", "instances.tasks=30,40", "instances.count=4")
    race, full = run("design=race", *grid), run(*grid, out="full")
    survivors = race.table[race.table["dropped_after"].isna()]
    assert set(survivors["budget_evaluations"]) == {3000}
    assert set(survivors.groupby(race.solver_factors).size()) == {16}
    assert len(race.table) < len(full.table)
    assert len(race.table.merge(full.table, on=["seed", "evaluations", "objective"])) == len(
        race.table
    )
    assert not (race.folder / "anova.csv").exists()
    pd.testing.assert_frame_equal(run("design=race", *grid).table, race.table)


def test_a_newer_or_unreadable_store_is_refused_and_left_alone(run, tmp_path):
    path = run().folder / "study.db"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    for content, message in (
        (path.read_bytes(), "newer release"),
        (b"not a database" * 99, "damaged"),
    ):
        path.write_bytes(content)
        with pytest.raises(wb.InputError, match=message):
            run()
        assert path.read_bytes() == content


def test_names_beyond_ascii_and_beyond_unicode_are_stored(run, tmp_path):
    for number, name in enumerate(["vis à 溶接", "half a pair \ud800"]):
        path = tmp_path / f"{number}.json"
        path.write_text(json.dumps({"tasks": [{"id": name, "time": 1}], "cycle_time": 3}))
        study = {"instances": {"files": str(path)}, "solver": {"name": "rpw"}}
        assert run(study=study, out=str(number)).result(0).assignments[0].task == name
