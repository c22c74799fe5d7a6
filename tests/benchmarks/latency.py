"""How long single things take, with a warm compile cache. Each is the median of five."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import workbench as wb
from tests.files.test_limits_and_safety import chain
from tests.study.support import start, stored_runs, wait_for
from workbench.resources import shipped


def timed(title, action):
    times = []
    for _ in range(6):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    print(f"{median(times[1:]):7.3f} s  {title}", flush=True)
    return median(times[1:])


def command(*arguments):
    return lambda: subprocess.run(
        [sys.executable, "-m", "workbench", *arguments], check=True, capture_output=True
    )


def ctrl_c(folder):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs ignore it.
    runner = start(folder, "ga-calibration", "--out", folder)
    wait_for(lambda: stored_runs(folder) > 50)
    began = time.perf_counter()
    runner.send_signal(signal.SIGINT)
    runner.communicate()
    print(f"{time.perf_counter() - began:7.3f} s  from Ctrl-C to the end of a study (once)")


def main(folder):
    small = shipped("studies") / "lines" / "mertens.json"
    timed("workbench --help", command("--help"))
    timed("workbench solve, 7 tasks, auto", command("solve", small))
    timed("workbench solve, 7 tasks, ga", command("solve", small, "--solver", "ga"))
    for strength in (0.1, 0.5, 0.99):
        timed(
            f"generate 1,000 tasks at order strength {strength}",
            lambda x=strength: wb.generate("simple", 1000, x),
        )
    arcus = wb.read("ARC111", cycle_time=8847, max_workers=4, wages="random", station_cost=15_000)
    timed("tabu search, 111 tasks, the paper's settings", lambda: wb.solve(arcus, "tabu"))
    staffed = wb.generate("skilled", 61, 0.5, 1, workers=29)
    timed("skilled GA, 61 tasks, the paper's settings", lambda: wb.solve(staffed, "ga"))
    reading = []
    for tasks in (1000, 10_000):
        (folder / "chain.csv").write_text(chain(tasks))
        reading.append(
            timed(f"read a table of {tasks:,} tasks", lambda: wb.read(folder / "chain.csv"))
        )
    print(f"ten times the tasks take {reading[1] / reading[0]:.1f} times as long to read")
    ctrl_c(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
