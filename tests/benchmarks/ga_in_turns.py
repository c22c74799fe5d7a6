"""The GA of two trees, as two live processes that take short turns. Run by beside_release.py.

A machine's speed drifts within a minute, so only short turns give a ratio that repeats.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
#: Tasks, order strength, seed and cycle time. Either the cycle or the line is too long for lanes.
OFF_THE_LANES = [
    (10, 0.5, 1, 100_003),
    (40, 0.5, 1, 100_003),
    (100, 0.25, 1, 100_003),
    (100, 0.75, 1, 100_003),
    (400, 0.5, 1, None),
    (1000, 0.5, 1, None),
]
#: A large random population never converges, so the CPU cannot learn the decoder's branches.
SETTINGS = {
    "the defaults": {},
    "fill": {"worker_choice": "fill"},
    "1,000 random lists": {"population": 1000, "initial": "random"},
}
TURNS = 40


@contextmanager
def two_workers(release):
    """Yield a function that gives both trees the same jobs, and prints the ratio of their times."""
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, Path(__file__).with_name("ga_worker.py")],
                    env=os.environ | {"PYTHONPATH": str(tree)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for tree in (release, ROOT)
        ]
        yield lambda label, jobs: compare(workers, label, jobs)


def ask(worker, job):
    print(json.dumps(job), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(workers, label, jobs):
    for worker in workers:
        ask(worker, jobs[0])  # Compiles, and prepares the line.
    seconds = np.zeros((len(jobs), 2))
    for turn, job in enumerate(jobs):
        values = [None, None]
        for side in (turn % 2, 1 - turn % 2):
            seconds[turn, side], values[side] = ask(workers[side], job)
        assert values[0] == values[1], f"the costs differ on {job[:2]}"
    before, now = seconds.sum(axis=0)
    low, high = np.percentile(seconds[:, 1] / seconds[:, 0], [25, 75])
    print(
        f"  {label}: {now:.2f} s against {before:.2f}: {now / before:.2f}"
        f" (half of the turns within {low:.2f} to {high:.2f})",
        flush=True,
    )


def on_the_lanes(release):
    with two_workers(release) as run:
        for tasks in (10, 30, 100, 300):
            settings = [{"evaluations": 3_000_000 // tasks, "seed": seed} for seed in range(TURNS)]
            run(f"{tasks} tasks", [("ga", (tasks, 0.5, 1, None), own) for own in settings])


def off_the_lanes(release):
    with two_workers(release) as run:
        for line, name in product(OFF_THE_LANES, SETTINGS):
            setting = SETTINGS[name] | {"evaluations": 1_000_000 // line[0]}
            jobs = [("ga", line, setting | {"seed": seed}) for seed in range(TURNS)]
            run(f"{line[0]} tasks at strength {line[1]}, {name}", jobs)


def costs_of_orders(release):
    with two_workers(release) as run:
        for tasks in (10, 30, 50, 100):
            run(f"{tasks} tasks", [("costs", (tasks, 0.5, 1), 20_000)] * TURNS)
