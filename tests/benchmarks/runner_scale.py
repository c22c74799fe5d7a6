"""The driver's CPU time and memory, and the store's size, with up to a million short runs."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

#: 100 instances and four settings. A rule on five tasks takes next to no time.
STUDY = """
replications = {}
[instances]
tasks = 5
cycle_time = 40
count = 100
[solver]
name = ["rpw", "largest-candidate", "shortest-time", "most-following"]
"""


def measure(runs):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").write_text(STUDY.format(runs // 400))
        command = [sys.executable, "-m", "workbench", "run", "study.toml", "--out", "out"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        began = time.monotonic()
        driver = psutil.Popen([*command, "--no-report"], cwd=folder, **quiet)
        peak = cpu = 0
        while driver.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, driver.memory_info().rss)
                cpu = sum(driver.cpu_times()[:2])
            time.sleep(0.2)
        assert driver.returncode == 0
        store = (Path(folder) / "out" / "study.db").stat().st_size
    print(
        f"{runs:,} runs: {time.monotonic() - began:.0f} s; the driver takes {cpu:.0f} CPU seconds",
        f"and {peak / 2**20:.0f} MB; the store has {store / 2**20:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or (10_000, 100_000, 1_000_000)):
        measure(count)
