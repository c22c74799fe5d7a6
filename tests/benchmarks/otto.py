"""The counts by size for runs of the study `otto`, beside the public table.

    workbench run otto --no-report --out FOLDER
    python -m tests.benchmarks.otto PUBLIC-TABLE FOLDER... [--keep]

Of several folders, each instance's best run counts. `--keep` rewrites our table and the balances
in studies/rows/. Every balance first passes check_otto.py.
"""

import lzma
import runpy
import sys
from pathlib import Path

import pandas as pd

import workbench as wb
from workbench.files.benchmarks.datasets import installed

ROWS = Path(__file__).parents[2] / "studies" / "rows"
faults = runpy.run_path(str(ROWS / "check_otto.py"))["faults"]


def checked_runs(folder):
    results = wb.load_results(folder)
    files = installed()
    for run in results.table.itertuples():
        assignments = results.result(run.Index).balance.assignments
        stations = [item.station for item in sorted(assignments, key=lambda item: int(item.task))]
        assert not faults(files[run.instance].read_text(), stations, run.objective), run.instance
        tasks, number = map(int, run.instance[1:].split("_"))
        yield {
            "graph": run.instance,
            "best_known": int(run.objective),
            "lower_bound": int(run.solver_bound),
            "time_limit": results.setting_budgets[0].seconds,
            "seed": run.seed,
            "seconds": round(run.seconds, 1),
            "tasks": tasks,
            "number": number,
            "balance": " ".join(map(str, stations)),
        }


def beside_public(runs, path):
    public = pd.read_csv(path).rename(columns={"lower_bound": "its_bound", "stations": "its_line"})
    order = ["tasks", "number", "best_known", "lower_bound"]
    best = runs.sort_values(order, ascending=[True, True, True, False]).drop_duplicates("graph")
    return best.merge(public, on=["tasks", "number"])


def print_counts(table):
    counted = {
        "instances": "tasks > 0",
        "proven": "best_known == lower_bound",
        "closed there": "its_line == its_bound",
        "better line": "best_known < its_line",
        "worse line": "best_known > its_line",
        "higher bound": "lower_bound > its_bound",
        "lower bound": "lower_bound < its_bound",
        "refutes its bound": "best_known < its_bound",
        "our bound above its line": "lower_bound > its_line",
    }
    counts = pd.DataFrame({name: table.eval(test) for name, test in counted.items()})
    counts["stations saved"] = table["its_line"] - table["best_known"]
    counts["stations above our bound"] = table["best_known"] - table["lower_bound"]
    counts["seconds"] = table["seconds"].round()
    by_size = counts.groupby(table["tasks"]).sum().T
    print(by_size.assign(all=by_size.sum(axis=1)).astype(int).to_string())
    for name in ("worse line", "lower bound", "refutes its bound", "our bound above its line"):
        print(f"{name}:", *table["graph"][counts[name]])


def keep(table):
    columns = ["graph", "best_known", "lower_bound", "time_limit", "seed", "seconds"]
    table[columns].to_csv(ROWS / "otto.csv", index=False, float_format="%g", lineterminator="\n")
    better = table.query("best_known < its_line")
    text = "".join(f"{row.graph} {row.balance}\n" for row in better.itertuples())
    (ROWS / "otto_balances.txt.xz").write_bytes(lzma.compress(text.encode(), preset=9))


if __name__ == "__main__":
    public, *folders = [word for word in sys.argv[1:] if word != "--keep"]
    runs = pd.DataFrame([run for folder in folders for run in checked_runs(folder)])
    print_counts(table := beside_public(runs, public))
    if "--keep" in sys.argv:
        keep(table)
