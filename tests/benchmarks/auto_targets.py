"""`auto` at 10 s a line on all cores, against reference values. Name sets to run only those.

The sets `scholl-1`, `scholl-2` and `u-lines` read their references from WORKBENCH_DATA, and
`scholl-2` gets a minute a line.
`multi-manned-large` also writes its runs to the file that RUNS_FILE names.
"""

import os
import resource
import sys
from itertools import compress
from pathlib import Path

import pandas as pd

import workbench as wb

REFERENCE = Path(__file__).parents[2] / "studies" / "rows"
DATA = Path(os.environ.get("WORKBENCH_DATA", "."))
SECONDS = 10
#: beside_release.py also runs this file on a release that does not level.
FIRST_BEST = {"level": False} if hasattr(wb, "front") else {}


def solve_all(lines, references=None, seed=0, seconds=SECONDS):
    results = [wb.solve(line, seconds=seconds, seed=seed, **FIRST_BEST) for line in lines]
    rows = [(r.objective, r.bound, r.status == "optimal", r.seconds) for r in results]
    table = pd.DataFrame(rows, columns=["objective", "bound", "proven", "seconds"])
    print(f"{len(table)} lines, {table['proven'].sum()} proven, in {table['seconds'].sum():.0f} s")
    table["above bound"] = 100 * (table["objective"] / table["bound"] - 1)
    print(f"mean gap to the bound: {table['above bound'].mean():.2f}%")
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


def multi_manned_rows(large):
    path = REFERENCE / "kazemi_table3.csv"
    rows, lines = read_rows(path, "multi-manned", "cycle_time", "max_workers")
    kept = [(len(line.graph) >= 70) == large for line in lines]
    return rows[kept].reset_index(drop=True), list(compress(lines, kept))


def multi_manned_small():
    rows, lines = multi_manned_rows(large=False)
    for seed in range(3):
        solve_all(lines, rows["best_known"], seed)


def multi_manned_large():
    rows, lines = multi_manned_rows(large=True)
    names = rows[["graph", "cycle_time", "printed"]]
    table = pd.concat(names.join(solve_all(lines, rows["best_known"], seed)) for seed in range(3))
    print(table.to_csv(index=False))
    if path := os.environ.get("RUNS_FILE"):
        table.to_csv(path, index=False)


def multi_manned_proofs():
    """The rows of 70 tasks, with ten minutes each."""
    rows, lines = multi_manned_rows(large=True)
    kept = rows["graph"] == "TONGE70"
    table = solve_all(list(compress(lines, kept)), rows["best_known"][kept], seconds=600)
    print(rows[["graph", "cycle_time"]][kept].join(table).to_csv(index=False))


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
    table = solve_all(lines, rows["cycle_time"], seconds=60).join(rows.add_prefix("listed "))
    print(table.query("gap != 0 or not proven").to_string(index=False))


def u_lines():
    rows, lines = read_rows(DATA / "u_line_reference.csv", "u-line", "cycle_time")
    table = solve_all(lines, rows["stations"]).join(rows.add_prefix("listed "))
    odd = "gap != 0 or not proven or objective < `listed bound`"
    print(table.query(odd).to_string(index=False))


def skilled():
    sizes = [(tasks, seed) for tasks in (32, 45, 61, 100) for seed in (101, 102)]
    table = solve_all([wb.generate("skilled", tasks, 0.5, seed) for tasks, seed in sizes])
    print(table.set_axis(sizes).to_string())


def skilled_32():
    solve_all([wb.generate("skilled", 32, 0.5, seed) for seed in range(10)])


def mixed_model():
    solve_all([wb.generate("mixed-model", 45, 0.5, seed, cycle_time=100) for seed in range(10)])


SETS = {
    run.__name__.replace("_", "-"): run
    for run in (
        multi_manned_small,
        multi_manned_large,
        multi_manned_proofs,
        crowded,
        scholl_1,
        scholl_2,
        u_lines,
        skilled,
        skilled_32,
        mixed_model,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or SETS:
        print(f"\n{name}", flush=True)
        SETS[name]()
        print(
            f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
            flush=True,
        )
