"""Small studies, and ways to watch real runner processes."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pandas as pd
import psutil

SMALL = """
name = "small"
replications = 2
[instances]
problem = "multi-manned"
tasks = [10, 20]
order_strength = 0.5
count = 2
[solver]
name = "ga"
population = [10, 20]
crossover = ["ox", "sbox"]
[budget]
evaluations_per_task = 20
"""

OWN = """
name = "own"
[instances]
tasks = 6
count = 3
[solver]
name = "mine:solve"
mode = {modes}
[budget]
timeout = 2
"""

#: Misbehaves as its mode says, for as long as a file named `broken` lies beside it.
SOLVER = """
import ctypes, os, pathlib, subprocess, sys, time

def solve(line, mode):
    stations = [[line.graph.ids[task]] for task in line.graph.order]
    if pathlib.Path(__file__).with_name("broken").exists():
        if mode == "raise":
            raise KeyError("oops")
        if mode == "crash":
            os._exit(7)
        if mode == "exit":
            sys.exit(0)
        if mode == "hang":
            subprocess.run([sys.executable, "-c", "import time; time.sleep(100)"])
        if mode == "invalid":
            return stations[1:]
        if mode == "nonsense":
            return 42
    print("chatter on standard output")
    return stations if mode != "good" else [stations[0] + stations[1], *stations[2:]]
"""


def write_own_study(folder, modes):
    (folder / "study.toml").write_text(OWN.format(modes=modes))
    (folder / "mine.py").write_text(SOLVER)
    (folder / "broken").touch()


def timeless(table):
    return (table if isinstance(table, pd.DataFrame) else pd.read_csv(table)).drop(
        columns="seconds"
    )


def stored_runs(folder):
    if (folder / "study.db").exists():
        with suppress(sqlite3.Error), closing(sqlite3.connect(folder / "study.db")) as database:
            return database.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def start(folder, *arguments):
    command = [sys.executable, "-m", "workbench", "run", *map(str, arguments)]
    return psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def all_gone(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return wait_for(lambda: not any(map(is_alive, processes)), 20)
