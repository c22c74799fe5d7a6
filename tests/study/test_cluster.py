import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import pandas as pd
import psutil
import pytest

import workbench as wb
from tests.study.support import (
    SMALL,
    all_gone,
    start,
    stored_runs,
    timeless,
    wait_for,
    write_own_study,
)

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, whose folder holds nothing of the study."""
    (home := tmp_path / "elsewhere").mkdir()
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", "scheduler.json"]

    def launch(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *common, *options]
        as_by_the_nanny = os.environ | {"PYTHONHASHSEED": "6640"}
        return psutil.Popen(command, cwd=home, stderr=subprocess.DEVNULL, env=as_by_the_nanny)

    processes = [launch("scheduler", "--port", "0")]
    processes += [launch("worker", "--nthreads", "2", "--no-nanny") for _ in range(2)]
    try:
        wait_for(
            lambda: (home / "scheduler.json").exists() and (home / "scheduler.json").stat().st_size
        )
        address = json.loads((home / "scheduler.json").read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, address, processes[1:]
    finally:
        for process in processes:
            if process.poll() is None:
                process.kill()
            process.wait()


def test_the_table_is_a_local_runs_even_if_a_worker_is_killed(cli, cluster, tmp_path):
    _, address, workers = cluster
    (tmp_path / "study.toml").write_text(SMALL)
    study = (
        "study.toml",
        "--no-report",
        "--set",
        "replications=15",
        "--set",
        "budget.evaluations=12000",
    )
    runner = start(tmp_path, *study, "--out", "far", "--scheduler", address)
    wait_for(lambda: stored_runs(tmp_path / "far") > 5)
    orphans = workers[0].children(recursive=True)
    workers[0].kill()
    assert stored_runs(tmp_path / "far") < 240
    message = runner.communicate(timeout=200)[1]
    assert runner.returncode == 0, message
    assert all_gone(orphans + workers[1].children())
    cli("run", *study, "--out", "near")
    tables = [timeless(tmp_path / out / "results.csv") for out in ("far", "near")]
    pd.testing.assert_frame_equal(*tables)


def test_a_crash_on_a_client_costs_one_run_and_no_worker(cluster, tmp_path):
    client, _, _ = cluster
    write_own_study(tmp_path, ["fine", "crash"])
    table = wb.run_study(
        tmp_path / "study.toml", tmp_path / "out", scheduler=client, report=False
    ).table
    assert table["status"].tolist() == ["feasible", "failed"] * 3
    assert len(client.nthreads()) == 2


def test_sets_have_the_same_order_as_on_one_machine(cluster, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def solve(line):\n"
        "    stations = [[line.graph.ids[task]] for task in line.graph.order]\n"
        "    return {'balance': stations, 'order': ''.join(set('abcdefgh'))}"
    )
    study = tmp_path / "study.toml"
    study.write_text('[instances]\ntasks = 4\n[solver]\nname = "mine:solve"')
    far = wb.run_study(study, tmp_path / "far", scheduler=cluster[0], report=False)
    near = wb.run_study(study, tmp_path / "near", report=False)
    assert far.table["order"].item() == near.table["order"].item()


def test_solvers_that_use_all_cores_run_one_a_worker(cluster, tmp_path):
    client, _, workers = cluster
    study = {
        "instances": {"problem": "multi-manned", "tasks": 60, "count": 8},
        "solver": {"name": "cpsat"},
        "budget": {"seconds": 0.3},
    }
    most = [0, 0]
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(wb.run_study, study, tmp_path, scheduler=client, report=False)
        while not wait([running], 0.05).done:
            # Each run under way has a process of its own.
            most = [max(n, len(worker.children())) for n, worker in zip(most, workers, strict=True)]
    assert running.result().failed.empty
    assert most == [1, 1]
