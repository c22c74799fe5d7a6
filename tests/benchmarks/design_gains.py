"""What each design's pick is worth on the GA's six factors, over five seeds.

All picks meet the same 90 fresh instances, four times each. RPD is from the best of those runs.
"""

import tempfile
from pathlib import Path

import pandas as pd

import workbench as wb
from workbench.study.designs import load_design

SEEDS = range(1, 6)
DESIGNS = {
    "full grid": ("ga-calibration", {}),
    "race": ("ga-calibration", {"design": "race"}),
    "L18": ("ga-calibration", {"design": "orthogonal"}),
    "L18 on 486 instances": ("ga-orthogonal", {}),
    "tuning, the grid's levels": ("ga-calibration", {"design": "tune"}),
    "tuning, wide ranges": ("ga-tuning", {}),
}
QUIET = {"report": False, "progress": False}


def main(folder):
    rows = [{"design": "the paper's pick", "runs": 0, "solver": {"name": "ga"}}]
    for seed in SEEDS:
        for design, (study, changes) in DESIGNS.items():
            # The designs of a seed share a folder, and so reuse each other's runs.
            overrides = changes | {"seed": seed, "confirmation": False}
            results = wb.run_study(study, folder / str(seed), overrides, **QUIET)
            solver = results.recommended_solver()
            rows.append({"design": design, "runs": len(results.table), "solver": solver})
    picks = pd.DataFrame(rows)
    picks["label"] = picks["solver"].map(lambda solver: str(sorted(solver.items())))
    distinct = picks.drop_duplicates("label")
    test = load_design("ga-calibration").study.data | {"seed": 1000, "replications": 4}
    test = {key: value for key, value in test.items() if key not in ("confirmation", "report")}
    test["instances"]["count"] = 10
    test["solver"] = [row.solver | {"label": row.label} for row in distinct.itertuples()]
    table = wb.run_study(test, folder / "test", **QUIET).table
    picks["RPD"] = picks["label"].map(table.groupby("solver")["rpd"].mean())
    figures = {"runs": "mean", "RPD": ["mean", "min", "max"]}
    print(picks.groupby("design", sort=False).agg(figures).round(2).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
