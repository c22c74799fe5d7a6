"""Record a release: python -m tests.release.record FOLDER, with that release installed.

FOLDER already holds copies of its `template` and `notebooks`. What is recorded is never rewritten.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

import workbench as wb
from tests.release import surface

GRID = {
    "name": "grid",
    "replications": 2,
    "instances": {"problem": "multi-manned", "tasks": [8, 12], "count": 2},
    "solver": {"name": "ga", "population": [4, 10], "restart_after": [5, "never"]},
    "budget": {"evaluations": 60},
}
FALSE_PROOF = Path(__file__).parents[1] / "cases" / "proofs" / "large-wages.json"


def _write_json(value, path):
    rows = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def _stores(folder, scratch):
    shutil.copy(FALSE_PROOF, scratch)
    race = {"design": "race", "budget.evaluations": [1, 400]}
    own = {"replications": 1, "instances.tasks": 12}
    (scratch / "proof.toml").write_text(
        '[instances]\nfiles = "large-wages.json"\n[solver]\nname = "milp"\n', encoding="utf-8"
    )
    designs = {
        "race": [(GRID, race)],
        "own-solver": [(folder / "template" / "study.toml", own)],
        "two-designs": [(GRID, {}), (GRID, {"budget.evaluations": 90, "replications": 1})],
        "false-proof": [(scratch / "proof.toml", {"solver.name": ["milp", "cpsat"]})],
    }
    for name, studies in designs.items():
        target = folder / "stores" / name
        target.mkdir(parents=True, exist_ok=True)
        for number, (study, overrides) in enumerate(studies, 1):
            wb.run_study(study, scratch / name, overrides, report=False)
            shutil.copy(scratch / name / "results.csv", target / f"design-{number}.csv")
        shutil.copy(scratch / name / "study.db", target)


def main(folder, scratch):
    _write_json(surface.names(), folder / "names.json")
    _write_json(surface.flags(), folder / "flags.json")
    _write_json(surface.json_keys(scratch), folder / "json-keys.json")
    tables = map(surface.heuristic_table, surface.HEURISTICS)
    pd.concat(tables).to_csv(folder / "heuristics.csv", index=False)
    _stores(folder, scratch)
    results = wb.run_study("ga-calibration", scratch / "calibration", report=False)
    results.table.drop(columns="seconds").to_csv(folder / "calibration.csv.xz", index=False)
    shutil.copy(results.folder / "anova.csv", folder / "calibration-anova.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), Path(temporary))
