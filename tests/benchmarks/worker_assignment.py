"""The workers template's `auto` on the public instances.

Needs WORKBENCH_DATA. One core an instance; the argument is the seconds for each (10).
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import workbench as wb
from workbench.resources import shipped


def main(seconds=10, seed=1):
    table = Path(os.environ["WORKBENCH_DATA"], "workers", "reference.csv")
    known = pd.read_csv(table)
    os.chdir(shipped("studies") / "templates" / "workers")
    study = {
        "seed": int(seed),
        "instances": {"problem": "my_problem:WorkerLine", "files": str(table.with_name("*.txt"))},
        "solver": {"name": "auto"},
        "budget": {"seconds": float(seconds)},
    }
    with TemporaryDirectory() as out:
        runs = wb.run_study(study, out, report=False).table.set_index("instance")
    known["auto"] = known["file"].str.removesuffix(".txt").map(runs["objective"])
    gaps = 100 * (known[["auto", "HGA", "IPBS"]].div(known["best_known"], axis=0) - 1)
    is_small = known["tasks"] < 50
    print(known.assign(gap=gaps["auto"].round(1)).to_string(index=False))
    print("Mean gap in percent:", gaps.mean().round(2).to_dict())
    print("Small instances met:", (gaps["auto"][is_small] == 0).sum(), "of", is_small.sum())


if __name__ == "__main__":
    main(*sys.argv[1:])
