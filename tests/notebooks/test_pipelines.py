"""The report notebooks under plain papermill, with parameters as it passes them."""

import subprocess
import sys

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import SMALL, stored_runs, write_own_study
from workbench import reports
from workbench.reports.papers import PAPERS
from workbench.resources import shipped
from workbench.study import notebooks as report
from workbench.study.designs import load_design

pytestmark = pytest.mark.slow


@pytest.fixture
def papermill(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)

    def run(notebook, *words):
        path = shipped("notebooks") / f"{notebook}.ipynb"
        command = [sys.executable, "-m", "papermill", path, "done.ipynb", *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_a_race_with_nested_overrides_in_a_folder_named_by_a_number(papermill, tmp_path):
    nested = "overrides: {solver: {population: [4, 6]}, instances: {count: 1}}"
    done = papermill("race", "-p", "study", "small.toml", "-p", "out", "2026", "-y", nested)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "2026" / "results.csv")
    assert "dropped_after" in table
    assert (set(table["population"]), set(table["crossover"])) == ({4, 6}, {"ox", "sbox"})
    assert table["instance"].nunique() == 2


def test_run_missing_false_runs_nothing(papermill, tmp_path):
    done = papermill("factorial", "-p", "study", "small.toml", "-p", "run_missing", "false")
    assert "holds no study.db" in done.stderr
    assert not stored_runs(tmp_path / "results" / "small")
    with pytest.raises(wb.InputError, match="true or false"):
        reports.FactorialReport("small.toml", run_missing="perhaps")


def test_a_notebook_whose_runs_all_failed_fails(papermill, tmp_path):
    write_own_study(tmp_path, ["raise"])
    done = papermill("factorial", "-p", "study", "study.toml")
    assert done.returncode
    assert "3 of 3 runs failed" in done.stderr


def test_text_overrides_leave_a_race_a_race(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    raced = reports.RaceReport(tmp_path / "small.toml", "seed=2; replications=1", tmp_path)
    assert (raced.study.head.design, raced.study.head.seed) == ("race", 2)


def test_a_nested_table_is_merged_unless_it_is_complete():
    def data(overrides):
        return load_design("ga-calibration", overrides).study.data

    assert data({"budget": {"seconds": 1, "evaluations": 5}})["budget"] == {
        "seconds": 1,
        "evaluations": 5,
    }
    assert data({"report": {"alpha": 0.1}})["report"]["notebook"] == "calibration"
    assert data({"solver": {"name": "tabu"}})["solver"] == {"name": "tabu"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("report.paper=kazemi-rule", "did you mean 'kazemi-rules'"),
        ("report.notebook=comparison", "needs a [report] paper"),
        ("report.notebook=race", 'needs design = "race"'),
        ("report.notebook=mine.ipynb", "not a Jupyter notebook"),
    ],
)
def test_a_dry_run_catches_a_bad_report(cli, tmp_path, override, message):
    (tmp_path / "small.toml").write_text(SMALL)
    (tmp_path / "mine.ipynb").write_text("print('hello')")
    assert message in cli("run", "small.toml", "--dry-run", "--set", override, status=2).stderr


def test_every_paper_that_a_study_may_name_can_be_checked():
    assert set(report.PAPERS) == set(PAPERS)
