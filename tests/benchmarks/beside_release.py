"""This tree beside release 0.1.0, which is taken from git, in one run.

    python -m tests.benchmarks.beside_release grid avx2 calibration off-the-lanes costs skilled

Any other name is a set of auto_targets.py. Set RELEASE_FOLDER to keep the release's compiled code.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from tests.benchmarks import ga_in_turns

RELEASE = "cfed8d1"
ROOT = Path(__file__).parents[2]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt"}
#: The release refuses a table that it does not know, so only this tree is told to skip it.
UNCONFIRMED = ["--set", "confirmation=false"]


def start(tree, folder, *arguments, output=None, **variables):
    environment = os.environ | {"PYTHONPATH": str(tree)} | variables
    return psutil.Popen(
        [sys.executable, *arguments], cwd=folder, env=environment, stdout=output, stderr=output
    )


def calibrate(tree, *flags, **variables):
    """Return the table, the real seconds and all processes' peak memory, with a warm cache."""
    command = ["-m", "workbench", "run", "ga-calibration", "--out", "out", *flags]
    small = ["--set", "instances.tasks=10", "--set", "instances.order_strength=0.5", "--no-report"]
    for more in ([*small, "--set", "budget.evaluations=70"], []):
        with tempfile.TemporaryDirectory() as folder:
            began = time.monotonic()
            process = start(tree, folder, *command, *more, output=subprocess.DEVNULL, **variables)
            peak = 0
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(member.memory_info().rss for member in family))
                time.sleep(0.2)
            seconds = time.monotonic() - began
            table = pd.read_csv(Path(folder) / "out" / "results.csv")
    return table, seconds, peak / 2**20


def compare_tables(old, new):
    same = ["instance", "seed", "objective", "evaluations", "stations", "workers", "efficiency"]
    pd.testing.assert_frame_equal(old[same], new[same])
    before, now = old["seconds"].sum(), new["seconds"].sum()
    print(
        f"  the same {len(new)} rows; search {now:.1f} s against {before:.1f}: {now / before:.2f}"
    )


def grid(release, choices=("earliest", "fill"), **variables):
    for choice in choices:
        flags = ["--no-report", "--set", f"solver.worker_choice={choice}"]
        old = calibrate(release, *flags, **variables)[0]
        compare_tables(old, calibrate(ROOT, *flags, *UNCONFIRMED, **variables)[0])


def calibration(release):
    (old, before, old_peak), (new, now, peak) = calibrate(release), calibrate(ROOT)
    compare_tables(old, new)
    print(f"  with the report {now:.1f} s against {before:.1f}: {now / before:.2f}")
    print(f"  peak memory {peak:.0f} MB against {old_peak:.0f}")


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
        if name == "grid":
            grid(release)
        elif name == "avx2":
            grid(release, ["earliest"], **AVX2)
        elif name == "calibration":
            calibration(release)
        elif name == "off-the-lanes":
            ga_in_turns.off_the_lanes(release)
        elif name == "costs":
            ga_in_turns.costs_of_orders(release)
        else:
            solve_set(release, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(os.environ.get("RELEASE_FOLDER", scratch)).resolve(), sys.argv[1:])
