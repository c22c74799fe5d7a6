"""Time the jobs of ga_in_turns.py with the workbench on the path: one JSON line each way."""

import json
import sys
import time
from functools import cache

import numpy as np

import workbench as wb


@cache
def line_of(tasks, strength, seed, cycle=None):
    """Generate a line; with `cycle`, its times are drawn again, up to 60% of that."""
    line = wb.generate("multi-manned", tasks, strength, seed)
    if cycle is None:
        return line
    times = np.random.default_rng(seed).integers(cycle // 11, cycle * 3 // 5, tasks).tolist()
    rows = [
        {
            "id": task,
            "time": times[task],
            "wage": line.wages[task],
            "predecessors": list(line.graph.predecessors[task]),
        }
        for task in range(tasks)
    ]
    return wb.read({"tasks": rows}, "multi-manned", cycle_time=cycle, max_workers=4)


def ga(line_key, setting):
    result = wb.solve(line_of(*line_key), "ga", **setting)
    return result.seconds, result.objective


@cache
def scorer(line_key):
    return wb.decoder(line_of(*line_key)).costs


def costs(line_key, count):
    tasks = line_key[0]
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(tasks), (count, 1)), axis=1)
    score = scorer(line_key)
    began = time.thread_time()
    values = score(orders)
    return time.thread_time() - began, values.round(3).tolist()


if __name__ == "__main__":
    for text in sys.stdin:
        kind, line_key, work = json.loads(text)
        answer = {"ga": ga, "costs": costs}[kind](tuple(line_key), work)
        print(json.dumps(answer, default=float), flush=True)
