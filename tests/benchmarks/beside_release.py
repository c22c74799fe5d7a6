"""This tree beside release 0.2.0, which is taken from git, in one run.

    python -m tests.benchmarks.beside_release first-solves cold calibration ninety overhead
    python -m tests.benchmarks.beside_release grid avx2 ga costs skilled

Any other name is a set of auto_targets.py. Set RELEASE_FOLDER to keep the release's compiled code.
"""

import io
import json
import os
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import fmean

import pandas as pd
import psutil

import workbench as wb
from tests.benchmarks import ga_in_turns

RELEASE = "3fa68cf"
ROOT = Path(__file__).parents[2]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt"}
UNCONFIRMED = ["--set", "confirmation=false"]
WARM = set()


def start(tree, folder, *arguments, output=None, **variables):
    environment = os.environ | {"PYTHONPATH": str(tree)} | variables
    return psutil.Popen(
        [sys.executable, *arguments], cwd=folder, env=environment, stdout=output, stderr=output
    )


def timed_study(tree, *flags, **variables):
    """Return the calibration's table, its figures, the real seconds and all processes' peak MB."""
    command = ["-m", "workbench", "run", "ga-calibration", "--out", "out", *flags]
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        process = start(tree, folder, *command, output=subprocess.DEVNULL, **variables)
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        seconds = time.monotonic() - began
        assert process.returncode == 0
        out = Path(folder) / "out"
        figures = {path.name for path in out.glob("figures/*")}
        return pd.read_csv(out / "results.csv"), figures, seconds, peak / 2**20


def calibrate(tree, *flags, **variables):
    """The same with a warm compile cache."""
    small = ["instances.tasks=10,100", "instances.order_strength=0.5", "solver.population=20"]
    small += ["solver.restart_after=10", "solver.mutation=shift", "confirmation=false"]
    key = tree, "--no-report" in flags, *variables
    if key not in WARM:
        WARM.add(key)
        report = ["--no-report"] * key[1]
        timed_study(tree, *report, *(f"--set={item}" for item in small), **variables)
    return timed_study(tree, *flags, **variables)


@contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder:
        yield {"NUMBA_CACHE_DIR": folder, "WORKBENCH_KERNELS": folder}


def first_solves(release):
    """Each problem's first `workbench solve` of 20 tasks, as a whole process."""
    totals = {release: 0, ROOT: 0}
    for problem in ("simple", "u-line", "multi-manned", "crowded", "skilled", "mixed-model"):
        answers, seconds = [], []
        for tree in totals:
            with empty_cache() as cache, tempfile.TemporaryDirectory() as folder:
                wb.write(wb.generate(problem, 20, 0.5, seed=1), Path(folder) / "line.json")
                command = ["-m", "workbench", "solve", "line.json", "--out", "answer.json"]
                began = time.monotonic()
                start(tree, folder, *command, output=subprocess.DEVNULL, **cache).wait()
                seconds.append(time.monotonic() - began)
                answer = json.loads((Path(folder) / "answer.json").read_text())
            answers.append((answer["status"], answer["objective"]))
            totals[tree] += seconds[-1]
        assert answers[0] == answers[1]
        print(f"  {problem}: {seconds[1]:.1f} s against {seconds[0]:.1f}; {answers[1]}", flush=True)
    print(f"  in all: {totals[ROOT] / totals[release]:.2f}")


def cold(release):
    runs = []
    for tree in (release, ROOT):
        with empty_cache() as cache:
            runs.append(timed_study(tree, **cache))
    compare_studies(*runs)


def overhead(release):
    """The time for which a run keeps its worker busy, beside the seconds of its search."""
    beside = []
    for tree in (release, ROOT):
        with tempfile.TemporaryDirectory() as folder:
            command = ["-m", "workbench", "run", "ga-calibration", "--out", folder, "--no-report"]
            start(tree, folder, *command, *UNCONFIRMED, output=subprocess.DEVNULL).wait()
            with closing(sqlite3.connect(Path(folder) / "study.db")) as store:
                rows = store.execute("SELECT wall - seconds FROM runs ORDER BY 1").fetchall()
        beside.append(1000 * fmean(row[0] for row in rows[:-10]))  # The last ten load kernels.
    print(f"  {beside[1]:.2f} ms against {beside[0]:.2f}: {beside[1] / beside[0]:.2f}")


def compare_tables(old, new):
    same = ["instance", "seed", "objective", "evaluations", "stations", "workers", "efficiency"]
    pd.testing.assert_frame_equal(old[same], new[same])
    before, now = old["seconds"].sum(), new["seconds"].sum()
    print(
        f"  the same {len(new)} rows; search {now:.1f} s against {before:.1f}: {now / before:.2f}"
    )


def grid(release, choices=("earliest", "fill"), **variables):
    for choice in choices:
        flags = ["--no-report", "--set", f"solver.worker_choice={choice}", *UNCONFIRMED]
        compare_tables(*(calibrate(tree, *flags, **variables)[0] for tree in (release, ROOT)))


def calibration(release, *flags):
    compare_studies(calibrate(release, *flags), calibrate(ROOT, *flags))


def compare_studies(released, ours):
    (old, old_figures, before, old_peak), (new, figures, now, peak) = released, ours
    compare_tables(old, new)
    assert old_figures <= figures, old_figures - figures
    print(f"  with the report {now:.1f} s against {before:.1f}: {now / before:.2f}")
    print(f"  peak memory {peak:.0f} MB against {old_peak:.0f}", flush=True)


PARTS = {
    "first-solves": first_solves,
    "cold": cold,
    "calibration": calibration,
    "ninety": lambda release: calibration(release, "--set", "instances.count=10"),
    "overhead": overhead,
    "grid": grid,
    "avx2": lambda release: grid(release, ["earliest"], **AVX2),
    "ga": ga_in_turns.on_the_lanes,
    "off-the-lanes": ga_in_turns.off_the_lanes,
    "costs": ga_in_turns.costs_of_orders,
}


def solve_set(release, name):
    tables = []
    for tree in (release, ROOT):
        print("the release:" if tree == release else "this tree:", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            runs = Path(folder) / "runs.csv"
            script = Path(__file__).with_name("auto_targets.py")
            start(tree, folder, script, name, RUNS_FILE=str(runs)).wait()
            if runs.exists():
                tables.append(pd.read_csv(runs).groupby(["graph", "cycle_time"])["objective"])
    if len(tables) == 2:
        old, new = (table.agg(["min", "mean", "max"]) for table in tables)
        change = 100 * (new / old - 1)
        print("cost against the release's over the seeds, %:", change.round(3), sep="\n")
        print(f"mean {change['mean'].mean():.2f}%; higher on {(change['mean'] > 0).sum()} rows")


def main(release, names):
    if not (release / "workbench").is_dir():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
    for name in names:
        print(name, flush=True)
        if name in PARTS:
            PARTS[name](release)
        else:
            solve_set(release, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(os.environ.get("RELEASE_FOLDER", scratch)).resolve(), sys.argv[1:])
