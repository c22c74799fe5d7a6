import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.study.support import write_own_study
from workbench.resources import shipped

LINES = shipped("studies") / "lines"


def test_generate_show_solve(cli, tmp_path):
    cli(
        "generate",
        "multi-manned",
        "--tasks",
        20,
        "--order-strength",
        "0,4",
        "--seed",
        3,
        "--out",
        "a.json",
    )
    shown = cli("show", "a.json", "--json")
    tasks = json.loads((tmp_path / "a.json").read_text())["tasks"]
    assert (shown["tasks"], shown["order_strength"]) == (20, 0.4)
    assert shown["total_time"] == sum(task["time"] for task in tasks)
    assert shown["arcs"] == sum(len(task["predecessors"]) for task in tasks)
    options = (
        "--solver",
        "ga",
        "--evaluations",
        500,
        "--set",
        "crossover=ox",
        "--set",
        "station_cost=0",
    )
    result = cli("solve", "a.json", *options, "--plot", "a.png", "--out", "b.csv", "--json")
    assert {"status", "objective", "bound", "stations", "workers", "efficiency", "seconds"} <= set(
        result
    )
    assert (result["evaluations"], result["cost_parts"]["stations"]) == (500, 0)
    assert (
        pd.read_csv(tmp_path / "b.csv", dtype={"task": str}).to_dict("records")
        == result["assignments"]
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_task_table_needs_a_cycle_time_only_to_be_solved(cli):
    assert "time column          Time (s)" in cli("show", LINES / "lamp.csv").stdout
    assert "--cycle-time or --stations" in cli("solve", LINES / "lamp.csv", status=2).stderr
    demand = ("--demand", 400, "--available-time", 28800)
    assert "station 5:" in cli("solve", LINES / "lamp.csv", *demand).stdout
    assert cli("solve", LINES / "lamp.csv", "--stations", 1, "--json")["objective"] == 295


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", LINES / "mertens.json", "--cycle-time", 5], "task 6 (6)"),
        (["solve", LINES / "mertens.json", "--seconds", "soon"], "--seconds"),
        (["solve", LINES / "mertens.json", "--plot", "a.doc"], ".png"),
        (["solve", LINES / "mertens.json", "--set", "line=3"], "line"),
        (["solve", LINES / "mertens.json", "--stations", 3], "stations"),
        (["generate", "simpel"], "did you mean 'simple'"),
        (["run", "ga-calibraton"], "did you mean 'ga-calibration'"),
        (["run", "ga-calibration", "--jobs", 0], "jobs"),
        (["analyse", LINES / "lamp.csv", "--response", "Tim", "--factors", "Task"], "Time (s)"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, arguments, message):
    done = cli(*arguments, status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "workbench", "--help"],
        capture_output=True,
        text=True,
    )
    assert "solve" in done.stdout
    assert not [name for name in ("numpy", "pandas", "numba", "pydantic") if name in done.stderr]


def test_list(cli):
    listed = cli("list", "--json")
    assert all({"auto", "ga"} <= set(solvers) for solvers in listed["problems"].values())
    without_cpsat = [name for name, solvers in listed["problems"].items() if "cpsat" not in solvers]
    assert without_cpsat == ["stochastic"]
    assert "ga-calibration" in cli("list").stdout


@pytest.mark.slow
def test_analyse_prints_json_and_writes_a_report_in_which_names_stay_text(cli, tmp_path):
    table = pd.read_csv(shipped("studies") / "published" / "sivasankaran_table18.csv")
    table["algorithm"] = table["algorithm"].replace({"ALG1": "<script>$x^{$", "ALG2": "=1+1"})
    table.rename(columns={"size": "größe <b>"}).to_csv(
        tmp_path / "t.csv", sep=";", decimal=",", index=False
    )
    options = (
        "--response",
        "efficiency",
        "--factors",
        "größe <b>,algorithm,cycle_time",
        "--compare",
        "algorithm",
    )
    found = cli("analyse", "t.csv", *options, "--out", "out", "--json")
    assert found["anova"][-1]["df"] == 48
    assert "F" not in found["anova"][-1]
    assert found["comparison"]["letters"] == {
        "ALG4": "a",
        "=1+1": "b",
        "ALG3": "b",
        "<script>$x^{$": "b",
    }
    assert list(found["comparison"]["ranges"]) == ["2", "3", "4"]
    html = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in html
    assert "<script" not in html
    assert "<b>" not in html
    files = {path.name for path in (tmp_path / "out").rglob("*")}
    assert {"anova.csv", "anova.md", "anova.tex", "range-test.png", "range-test.pdf"} <= files


@pytest.mark.slow
def test_init_writes_a_study_that_runs_and_never_overwrites(cli, tmp_path):
    from workbench.study.notebooks import execute_notebook

    cli("init", "my work")
    study, out = tmp_path / "my work" / "study.toml", tmp_path / "results" / "my-study"
    assert "to run          96" in cli("run", study, "--dry-run").stdout
    assert not out.exists()
    assert "Recommended: priority = " in cli("run", study).stdout
    assert "already stored  96" in cli("run", study, "--dry-run").stdout
    execute_notebook(
        study.with_name("explore.ipynb"),
        tmp_path / "done.ipynb",
        {"study": str(study), "out": str(out)},
    )
    study.write_text("mine")
    assert "kept your" in cli("init", "my work").stdout
    assert study.read_text() == "mine"


def test_out_never_replaces_the_input(cli, tmp_path):
    (tmp_path / "a.csv").write_bytes(content := (LINES / "lamp.csv").read_bytes())
    assert (
        "replace"
        in cli("solve", "a.csv", "--cycle-time", "0:01:12", "--out", "./a.csv", status=2).stderr
    )
    assert (tmp_path / "a.csv").read_bytes() == content


def test_a_dry_run_finds_what_cannot_run(cli, tmp_path):
    write_own_study(tmp_path, ["raise"])
    assert "KeyError" in cli("run", "study.toml", "--dry-run", status=1).stderr
    assert (
        "notebook"
        in cli("run", "study.toml", "--dry-run", "--set", "report.notebook=x", status=2).stderr
    )
    (tmp_path / "mine.py").write_text("def solve(line, mode, alpha, seed, beta=1, *, gamma=2): ...")
    assert "needs the parameter 'alpha'" in cli("run", "study.toml", "--dry-run", status=2).stderr
