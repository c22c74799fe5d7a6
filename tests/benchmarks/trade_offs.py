"""Level lines, fronts and random times on Scholl's rows. Name parts to run only those."""

import sys
import time

import pandas as pd

import workbench as wb
from tests.benchmarks.auto_targets import DATA, read_rows

MOST_TASKS = 58


def level():
    """The shortest cycle time is Scholl's, or else our own bound, which can only be too strict."""
    _, lines = read_rows(DATA / "scholl_optima.csv", "simple", "cycle_time")
    published = pd.read_csv(DATA / "scholl_salbp2_optima.csv").set_index(["graph", "stations"])
    gaps, seconds = [], []
    for line in lines:
        result = wb.solve(line)
        largest = max(line.loads(result.balance)[""].values()) / 1e6
        shortest = published["cycle_time"].get((line.name, result.stations))
        if shortest is None:
            type_2 = wb.read(line.name, stations=result.stations)
            shortest = wb.solve(type_2, seconds=1, level=False).bound
        gaps.append(100 * (largest / shortest - 1))
        if result.status == "optimal":
            seconds.append(result.seconds - result.trace[-1].seconds)
    gaps, seconds = pd.Series(gaps), pd.Series(seconds)
    print(f"{(gaps <= 1).sum()} of {len(gaps)} within 1%, {(gaps == 0).sum()} at the shortest")
    print(f"worst {gaps.max():.2f}%; median {seconds.median():.2f} s after the last improvement")


def fronts():
    rows = pd.read_csv(DATA / "scholl_salbp2_optima.csv")
    for graph, own in rows.groupby("graph"):
        line = wb.read(graph)
        if len(line.graph) <= MOST_TASKS:
            front = wb.front(line)
            table = front.table
            ours = [table["cycle_time"][table["stations"] <= m].min() for m in own["stations"]]
            agreeing = f"{(own['cycle_time'] == ours).sum()} of {len(own)} rows agree"
            print(f"{graph}: {agreeing}; proven {front.is_complete}; {front.seconds:.1f} s")


def stochastic():
    rows = pd.read_csv(DATA / "scholl_optima.csv").itertuples()
    lines = [wb.read(row.graph, "stochastic", cycle_time=row.cycle_time, cv=0.1) for row in rows]
    results = [wb.solve(line, level=False) for line in lines if len(line.graph) <= MOST_TASKS]
    print(pd.Series([result.status for result in results]).value_counts().to_dict())
    print(f"the slowest takes {max(result.seconds for result in results):.2f} s")


def simulation():
    for problem in ("simple", "multi-manned"):
        line = wb.generate(problem, 100)
        result = wb.solve(line, seconds=1)
        for distribution in ("normal", "lognormal", "gamma"):
            began = time.perf_counter()
            wb.simulate(line, result, cv=0.1, distribution=distribution, cycles=10**6)
            print(f"{problem}, {distribution}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("level", "fronts", "stochastic", "simulation"):
        print(name, flush=True)
        globals()[name]()
