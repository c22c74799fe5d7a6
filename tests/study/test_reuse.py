"""A stored run is reused until a file that it used has changed, or beyond that on request."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import stored_runs

STALE = Path(__file__).parents[1] / "cases" / "runs" / "stale"
LOADERS = {
    "importlib": "import importlib\nMARK = importlib.import_module('hel' + 'per').MARK",
    "exec": "import pathlib\nexec(pathlib.Path(__file__).with_name('helper.py').read_text())",
    "program": (
        "import pathlib, subprocess, sys\n"
        "code = 'import helper; print(helper.MARK)'\n"
        "here = pathlib.Path(__file__).parent\n"
        "MARK = int(subprocess.check_output([sys.executable, '-c', code], cwd=here))"
    ),
}
SOLVE = """
def solve(line):
    return {"balance": [[line.graph.ids[task]] for task in line.graph.order], "mark": MARK}
"""
STUDY = '[instances]\ntasks = 4\n[solver]\nname = "mine:solve"\n'


def set_mark(path, mark):
    text = path.read_text()
    assert f"MARK = {mark - 1}" in text
    path.write_text(text.replace(f"MARK = {mark - 1}", f"MARK = {mark}"))


def mark(folder, **options):
    wb.run_study(folder / "study.toml", folder / "out", jobs=1, report=False, **options)
    return pd.read_csv(folder / "out" / "results.csv")["mark"].item()


def write_study(folder, loader):
    (folder / "study.toml").write_text(STUDY)
    (folder / "mine.py").write_text(loader + SOLVE)
    (folder / "helper.py").write_text("MARK = 1\n")


@pytest.mark.parametrize("case", sorted(path.name for path in STALE.iterdir()))
def test_an_edit_to_a_file_that_was_used_makes_a_new_run(case, tmp_path):
    shutil.copytree(STALE / case, tmp_path, dirs_exist_ok=True)
    assert [mark(tmp_path), mark(tmp_path), stored_runs(tmp_path / "out")] == [1, 1, 1]
    set_mark(tmp_path / (tmp_path / "EDIT").read_text().strip(), 2)
    assert mark(tmp_path) == 2


@pytest.mark.parametrize("loader", LOADERS)
def test_it_does_not_matter_how_the_file_was_loaded(loader, tmp_path):
    write_study(tmp_path, LOADERS[loader])
    assert mark(tmp_path) == 1
    set_mark(tmp_path / "helper.py", 2)
    assert mark(tmp_path) == 2


@pytest.mark.parametrize("address", ["file", "file.as_uri() + '?mode=ro', uri=True"])
def test_a_database_that_is_read_is_watched_and_exported(address, tmp_path, cli):
    write_study(
        tmp_path,
        "import pathlib, sqlite3\nfile = pathlib.Path(__file__).with_name('my data.sqlite')\n"
        f"MARK = sqlite3.connect({address}).execute('PRAGMA user_version').fetchone()[0]",
    )
    for value in (1, 2):
        with closing(sqlite3.connect(tmp_path / "my data.sqlite")) as database:
            database.execute(f"PRAGMA user_version = {value}")
        assert [mark(tmp_path), mark(tmp_path), stored_runs(tmp_path / "out")] == [value] * 3
    cli("export", "out", "--out", "paper.zip")
    with zipfile.ZipFile(tmp_path / "paper.zip") as archive:
        assert any(name.endswith("my data.sqlite") for name in archive.namelist())


def test_a_database_that_is_written_repeats_no_run(tmp_path):
    write_study(
        tmp_path,
        "import pathlib, sqlite3\nfile = pathlib.Path(__file__).with_name('log.sqlite')\n"
        "sqlite3.connect(file).executescript('INSERT INTO log VALUES (1)')\nMARK = 1",
    )
    with closing(sqlite3.connect(tmp_path / "log.sqlite")) as database:
        database.execute("CREATE TABLE log (entry)")
    assert [mark(tmp_path), mark(tmp_path), stored_runs(tmp_path / "out")] == [1, 1, 1]


def test_kept_runs_are_recorded_and_still_watched(tmp_path, cli):
    write_study(tmp_path, "from helper import MARK")
    assert mark(tmp_path) == 1
    set_mark(tmp_path / "helper.py", 2)
    said = cli("run", "study.toml", "--out", "out", "--dry-run", "--keep-runs").stdout
    assert "1 runs of mine:solve are kept, although this changed: helper.py" in said
    assert [mark(tmp_path, keep_runs=True), mark(tmp_path)] == [1, 1]
    assert "helper.py" in str(wb.load_results(tmp_path / "out").provenance["kept runs"])
    set_mark(tmp_path / "helper.py", 3)
    assert mark(tmp_path) == 3


def test_a_new_budget_is_not_kept(tmp_path):
    write_study(tmp_path, "from helper import MARK")
    mark(tmp_path)
    set_mark(tmp_path / "helper.py", 2)
    assert mark(tmp_path, keep_runs=True, overrides={"budget.evaluations": 7}) == 2


def test_what_is_watched_of_a_program_is_said(tmp_path, capsys):
    shutil.copytree(STALE / "command-flag-equals-file", tmp_path, dirs_exist_ok=True)
    mark(tmp_path)
    assert "Watched for changes" in (said := capsys.readouterr().err)
    assert "p.txt" in said


def test_the_stored_trials_of_a_tuning_stand_when_the_tuner_changes(tmp_path, monkeypatch):
    import optuna

    def levels(results):
        return results.table["mutation_probability"].tolist()

    study = {
        "design": "tune",
        "instances": {"problem": "multi-manned", "tasks": 12, "count": 2},
        "solver": {"name": "ga", "mutation_probability": {"min": 0.01, "max": 0.9}},
        "tune": {"runs": 24},
        "budget": {"evaluations": 60},
    }
    before = wb.run_study(study, tmp_path, jobs=1, report=False)
    runs = stored_runs(tmp_path)
    sampler = optuna.samplers.TPESampler
    monkeypatch.setattr(optuna.samplers, "TPESampler", lambda **_: sampler(seed=987))
    after = wb.run_study(study, tmp_path, jobs=1, report=False)
    assert levels(after) == levels(before)
    assert stored_runs(tmp_path) == runs
    fresh = wb.run_study(study, tmp_path / "fresh", jobs=1, report=False)
    assert levels(fresh) != levels(before)
