"""The calibration from the command line: one job and two, with its report, and tenfold."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil


def measure(title, *options):
    """Return the real seconds, and those spent searching. Memory is summed over all processes."""
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "workbench",
            "run",
            "ga-calibration",
            "--out",
            out,
            *options,
        ]
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        seconds, table = time.perf_counter() - began, pd.read_csv(Path(out) / "results.csv")
        assert process.returncode == 0
    searching = table["seconds"].sum()
    print(
        f"{title}: {len(table)} runs, {seconds:.1f} s,",
        f"{searching:.1f} s of search, {peak / 2**20:.0f} MB",
        flush=True,
    )
    return seconds, searching


if __name__ == "__main__":
    grid = ("--no-report", "--set", "confirmation=false")
    idle = (*grid, "--jobs", "1", "--set", "budget.evaluations=1")
    measure("warm-up", *idle, "--set", "instances.count=1")
    few, _ = measure("one evaluation a run", *idle)
    many, _ = measure("one evaluation a run, three replications", *idle, "--set", "replications=3")
    print(
        f"overhead of each further run: {1000 * (many - few) / (2 * 8748):.2f} ms (target 1)",
        flush=True,
    )
    one, searching = measure("one job", *grid, "--jobs", "1")
    two, _ = measure("two jobs", *grid, "--jobs", "2")
    measure("two jobs and the report", "--jobs", "2")
    tenfold, _ = measure("ten replications", *grid, "--jobs", "2", "--set", "replications=10")
    print(f"speed-up on two cores: {one / two:.2f} (target 1.8)")
    print(f"start-up, overhead and ANOVA, a run: {1000 * (one - searching) / 8748:.2f} ms")
    print(f"ten times the runs take {tenfold / two:.1f} times as long")
