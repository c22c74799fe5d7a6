"""`auto` at 10 s a line on all cores, against reference values. Name sets to run only those.

The sets `scholl-1`, `scholl-2`, `u-lines` and `otto` read their references from WORKBENCH_DATA.
"""

import os
import resource
import sys
from pathlib import Path

import pandas as pd

import workbench as wb

REFERENCE = Path(__file__).parents[2] / "studies" / "rows"
DATA = Path(os.environ.get("WORKBENCH_DATA", "."))
SECONDS = 10


def solve_all(lines, references=None):
    results = [wb.solve(line, seconds=SECONDS) for line in lines]
    rows = [(r.objective, r.bound, r.status == "optimal", r.seconds) for r in results]
    table = pd.DataFrame(rows, columns=["objective", "bound", "proven", "seconds"])
    print(f"{len(table)} lines, {table['proven'].sum()} proven, in {table['seconds'].sum():.0f} s")
    print(f"longest run: {table['seconds'].max():.2f} s")
    if references is not None:
        assert (table["bound"] <= references).all(), "a bound exceeds a known line"
        table["gap"] = 100 * (table["objective"] / references - 1)
        print(
            f"at or below the reference: {(table['gap'] <= 0).sum()};",
            f"worst gap {table['gap'].max():.2f}%",
        )
    return table


def read_rows(path, problem, *fields):
    rows = pd.read_csv(path)
    return rows, [
        wb.read(row["graph"], problem, **{f: row[f] for f in fields})
        for row in rows.to_dict("records")
    ]


def multi_manned():
    rows, lines = read_rows(
        REFERENCE / "kazemi_table3.csv", "multi-manned", "cycle_time", "max_workers"
    )
    gaps, known = solve_all(lines, rows["best_known"])["gap"], rows["proven"] == 1
    print(f"known optima met: {(gaps[known] == 0).sum()} of {known.sum()}")
    print(f"mean gap on the other {(~known).sum()}: {gaps[~known].mean():.2f}%")


def crowded():
    rows, lines = read_rows(
        REFERENCE / "crowded_table3.csv", "crowded", "cycle_time", "max_workers"
    )
    print("stations in all:", solve_all(lines, rows["best_known"])["objective"].sum())


def scholl_1():
    rows, lines = read_rows(DATA / "scholl_optima.csv", "simple", "cycle_time")
    solve_all(lines, rows["stations"])


def scholl_2():
    rows, lines = read_rows(DATA / "scholl_salbp2_optima.csv", "simple", "stations")
    solve_all(lines, rows["cycle_time"])


def u_lines():
    rows, lines = read_rows(DATA / "u_line_reference.csv", "u-line", "cycle_time")
    table = solve_all(lines, rows["stations"]).join(rows.add_prefix("listed "))
    odd = "gap != 0 or not proven or objective < `listed bound`"
    print(table.query(odd).to_string(index=False))


def otto():
    rows = pd.read_csv(DATA / "otto_reference.csv")
    table = solve_all([wb.read(Path(name).stem) for name in rows["file"]], rows["stations"])
    print(table.assign(file=rows["file"]).query("gap != 0 or not proven").to_string(index=False))


def skilled():
    shapes = [(9, 8), (11, 8), (12, 8), (21, 15), (32, 15), (61, 29)]
    lines = [
        wb.generate("skilled", n, 0.5, seed, workers=w) for n, w in shapes for seed in range(5)
    ]
    table = solve_all(lines).assign(tasks=[len(line.graph) for line in lines])
    table["against ga"] = table["objective"] / [wb.solve(line, "ga").objective for line in lines]
    print(
        table.groupby("tasks").agg(
            {"proven": "sum", "seconds": "max", "against ga": ["mean", "max"]}
        )
    )


def mixed_model():
    solve_all([wb.generate("mixed-model", 45, 0.5, seed, cycle_time=100) for seed in range(10)])


SETS = {
    run.__name__.replace("_", "-"): run
    for run in (multi_manned, crowded, scholl_1, scholl_2, u_lines, otto, skilled, mixed_model)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or SETS:
        print(f"\n{name}", flush=True)
        SETS[name]()
        print(
            f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
            flush=True,
        )
