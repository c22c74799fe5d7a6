"""The GA beside the same algorithm in plain C (`cc -O2`), on one core, in one run.

Both start from a random population with the paper's settings, and get the same evaluations.
The C decodes every child; we reuse the cost of a child that equals a parent.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np
from scipy.stats import mannwhitneyu

import workbench as wb

ROWS = [
    ("JACKSON", 10, 4),
    ("KILBRID", 57, 6),
    ("TONGE70", 176, 5),
    ("ARC111", 5755, 5),
    ("SCHOLL", 1394, 5),
]
EVALUATIONS, SEEDS = 60_000, range(20)


def as_alb(line, path):
    times = "".join(f"{k} {time}\n" for k, time in enumerate(line.times, 1))
    arcs = "".join(f"{first + 1},{second + 1}\n" for first, second in line.graph.arcs)
    path.write_text(f"<task times>\n{times}<precedence relations>\n{arcs}<end>\n")
    return path


def main(folder):
    subprocess.run(["cc", "-O2", "-o", folder / "ga", Path(__file__).with_name("ga.c")], check=True)
    ratios = []
    print("graph      ours/s      C/s  speed  cost / C's  p (Mann-Whitney)")
    for graph, cycle, crew in ROWS:
        line = wb.read(graph, "multi-manned", cycle_time=cycle, max_workers=crew)
        command = [
            folder / "ga",
            as_alb(line, folder / "line.alb"),
            *map(str, (cycle, crew, EVALUATIONS)),
        ]
        ours, theirs = [], []
        for seed in SEEDS:
            ours.append(wb.solve(line, "ga", evaluations=EVALUATIONS, seed=seed, initial="random"))
            theirs.append(json.loads(subprocess.check_output([*command, str(seed)])))
        speed = sum(r.evaluations for r in ours) / sum(r.seconds for r in ours)
        baseline = sum(r["evaluations"] for r in theirs) / sum(r["seconds"] for r in theirs)
        costs = [r.objective for r in ours], [r["cost"] for r in theirs]
        quality = f"{fmean(costs[0]) / fmean(costs[1]):10.4f}  {mannwhitneyu(*costs).pvalue:.2f}"
        print(f"{graph:8} {speed:8.0f} {baseline:8.0f} {speed / baseline:6.2f}  {quality}")
        ratios.append(speed / baseline)
    print(
        f"from {min(ratios):.1f} to {max(ratios):.1f}; geometric mean {geometric_mean(ratios):.1f}"
    )


def public_decoder():
    """`wb.decoder(line).costs`, with its check of every order, beside the whole GA."""
    line = wb.generate("multi-manned", 40, 0.5, 1)
    decoder = wb.decoder(line)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(40), (200_000, 1)), axis=1)
    decoder.costs(orders[:100])
    began = time.thread_time()
    decoder.costs(orders)
    speed = len(orders) / (time.thread_time() - began)
    run = wb.solve(line, "ga", evaluations=len(orders))
    print(f"costs: {speed:.0f} orders/s, {speed * run.seconds / run.evaluations:.1f} times the GA")


if __name__ == "__main__":
    public_decoder()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
