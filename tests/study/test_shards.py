"""Shards that are merged give the table of one machine."""

import sqlite3
import subprocess
import sys

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import timeless
from workbench.study.runner.shards import Shard
from workbench.study.store import merging

QUIET = {"report": False, "progress": False, "jobs": 1}
STUDY = """
name = "parts"
replications = 2
[instances]
tasks = 6
count = 3
[solver]
name = "mine:solve"
size = [0, 1]
[report]
response = "loss"
[confirmation]
count = 2
"""
SOLVER = """
from helper import loss

def solve(line, seed, size=0):
    return {"balance": [[line.graph.ids[t]] for t in line.graph.order], "loss": loss(seed) + size}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "mine.py").write_text(SOLVER)
    (tmp_path / "helper.py").write_text("def loss(seed): return seed % 7 / 10")
    return tmp_path


def shard(text, out=None, **overrides):
    return wb.run_study("study.toml", out, overrides, shard=text, **QUIET).folder


def contents(*folders):
    return {path: path.read_bytes() for folder in folders for path in folder.iterdir()}


@pytest.mark.parametrize(("runs", "parts"), [(1, 3), (12, 5), (8748, 20), (100_003, 7)])
def test_each_run_is_in_one_shard(runs, parts):
    shares = [Shard(number, parts).positions(runs) for number in range(1, parts + 1)]
    assert sorted(position for share in shares for position in share) == list(range(runs))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_a_merge_that_is_interrupted_repeated_and_completed_is_one_machines(
    cli, folder, monkeypatch
):
    assert cli("run", "study.toml", "--shard", "1/3", "--jobs", "1", "--json")["runs"] == 4
    parts = [folder / "results" / "parts-shard-1-of-3", shard("3/3")]
    killed = "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]); "
    killed += "db.execute('PRAGMA cache_size = 1'); db.execute('DELETE FROM runs'); "
    killed += "db.execute('UPDATE instances SET line = zeroblob(500000)'); os._exit(1)"
    subprocess.run([sys.executable, "-c", killed, parts[1] / "study.db"])
    before = contents(*parts)
    assert parts[1] / "study.db-journal" in before

    def interrupted(part, store, number):
        copy(part, store, number)
        raise KeyboardInterrupt

    copy = merging._copy
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(merging, "_copy", interrupted)
        merging.merge(parts, folder / "all")
    for _ in range(2):
        assert "8 of the study's 12 runs" in cli("merge", *parts, "all", "--out", "all").stdout
    assert contents(*parts) == before
    assert wb.load_results("all").table["status"].value_counts()["missing"] == 4

    done = cli("run", "study.toml", "--out", "all", "--no-report", "--jobs", "1")
    assert "12 runs, 8 already stored" in done.stderr
    wb.run_study("study.toml", "one", **QUIET)
    for name in ("results.csv", "confirmation.csv"):
        pd.testing.assert_frame_equal(timeless(f"all/{name}"), timeless(f"one/{name}"))


def test_other_code_and_other_studies_are_refused_before_anything_is_written(folder):
    first = shard("1/2", "first")
    reseeded = shard("2/2", "reseeded", seed=2)
    (folder / "helper.py").write_text("def loss(seed): return 0")
    with pytest.raises(wb.InputError, match=r"other code .* This differs: helper\.py"):
        merging.merge([first, shard("2/2", "second")], folder / "all")
    with pytest.raises(wb.InputError, match="not parts of one study"):
        merging.merge([first, reseeded], folder / "all")
    assert not (folder / "all").exists()
    with sqlite3.connect(reseeded / "study.db") as database:
        database.execute("PRAGMA user_version = 9")
    with pytest.raises(wb.InputError, match="from a newer release"):
        merging.merge([reseeded], folder / "all")


def test_an_empty_shard_merges(folder):
    assert merging.merge([shard("1/50")], folder / "all") == (0, 12)


def test_what_cannot_be_split(folder):
    with pytest.raises(wb.InputError, match="needs Dask"):
        shard("1/2", design="race")
    for text in ("0/2", "3/2", "2"):
        with pytest.raises(wb.InputError, match="with i from 1 to n"):
            shard(text)
