import signal
import sys

import pandas as pd
import pytest

from tests.study.support import (
    SMALL,
    all_gone,
    start,
    stored_runs,
    timeless,
    wait_for,
    write_own_study,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
LONG = (
    "study.toml",
    "--no-report",
    "--set",
    "replications=20",
    "--set",
    "budget.evaluations=12000",
)


@pytest.fixture(autouse=True)
def study(tmp_path):
    (tmp_path / "study.toml").write_text(SMALL)


@pytest.mark.slow
def test_a_rerun_after_ctrl_c_and_a_kill_ends_with_the_unbroken_table(cli, tmp_path):
    out = tmp_path / "broken"
    for ending in (signal.SIGINT, signal.SIGKILL):
        before, runner = stored_runs(out), start(tmp_path, *LONG, "--out", out, "--jobs", 2)
        wait_for(lambda before=before: stored_runs(out) > before + 10)
        workers, seen = runner.children(recursive=True), stored_runs(out)
        runner.send_signal(ending)
        message = runner.communicate(timeout=20)[1]
        assert len(workers) == 2
        assert all_gone(workers)
        assert seen <= stored_runs(out) < 320
        assert runner.returncode != 0
        assert "Traceback" not in message
    cli("run", *LONG, "--out", out)
    cli("run", *LONG, "--out", "whole")
    assert stored_runs(out) == 320
    pd.testing.assert_frame_equal(
        timeless(out / "results.csv"), timeless(tmp_path / "whole/results.csv")
    )


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_solvers_own_children_end_with_the_runner(tmp_path, ending):
    write_own_study(tmp_path, ["hang"])
    runner = start(tmp_path, "study.toml", "--jobs", 1, "--set", "budget.timeout=100")
    wait_for(lambda: len(runner.children(recursive=True)) == 2)
    family = runner.children(recursive=True)
    runner.send_signal(getattr(signal, ending))
    runner.communicate(timeout=20)
    assert all_gone(family)
    assert stored_runs(tmp_path / "results" / "own") == 0


@pytest.mark.slow
def test_ctrl_c_during_the_report_leaves_no_kernel(tmp_path):
    runner = start(tmp_path, "study.toml")
    wait_for((tmp_path / "results" / "small" / "figures").exists)
    kernels = runner.children(recursive=True)
    runner.send_signal(signal.SIGINT)
    assert "Traceback" not in runner.communicate(timeout=20)[1]
    assert (runner.returncode, len(kernels)) == (1, 1)
    assert all_gone(kernels)


def test_failed_runs_are_marked_reported_and_retried(cli, tmp_path):
    reasons = {
        "raise": "KeyError: 'oops' (mine.py",
        "crash": "crashed its process (status 7)",
        "exit": "SystemExit",
        "hang": "time limit of 2 s",
        "invalid": "invalid balance: not assigned",
        "nonsense": "not 42",
    }
    write_own_study(tmp_path, ["fine", "good", *reasons])
    assert "18 of 24 runs failed" in cli("run", "study.toml", "--out", "out", status=1).stderr
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    for row in table.itertuples():
        assert (row.status == "failed") == (row.mode in reasons)
        assert reasons.get(row.mode, "") in str(row.reason)
    assert "18 of 24 runs have no result" in (tmp_path / "out" / "report.html").read_text()
    (tmp_path / "broken").unlink()
    assert "6 already stored" in cli("run", "study.toml", "--out", "out", "--no-report").stderr
    assert "failed" not in set(pd.read_csv(tmp_path / "out" / "results.csv")["status"])


def test_a_second_runner_is_turned_away(cli, tmp_path):
    write_own_study(tmp_path, ["hang"])
    runner = start(tmp_path, "study.toml", "--set", "budget.timeout=100")
    try:
        wait_for(runner.children)
        assert "another runner" in cli("run", "study.toml", status=1).stderr
    finally:
        runner.send_signal(signal.SIGINT)
        runner.communicate(timeout=20)


@pytest.mark.slow
def test_a_full_disk_is_named_and_loses_nothing(cli, tmp_path):
    import resource

    cli("run", "study.toml", "--no-report", "--out", "out")
    room = (tmp_path / "out" / "study.db").stat().st_size + 100_000

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    more = ("run", "study.toml", "--no-report", "--out", "out", "--set", "replications=30")
    assert "disk is full" in cli(*more, status=1, preexec_fn=limit).stderr
    assert 32 <= stored_runs(tmp_path / "out") < 480
    cli(*more)
    assert stored_runs(tmp_path / "out") == 480
