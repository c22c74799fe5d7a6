"""Record a release: python -m tests.release.record FOLDER, with that release installed.

FOLDER already holds copies of its `templates` and `notebooks`. What is recorded is never rewritten.
"""

import json
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import workbench as wb
from tests.release import surface
from tests.release.copies import NOTEBOOKS, run_cells, table_columns

GRID = {
    "name": "grid",
    "replications": 2,
    "instances": {"problem": "multi-manned", "tasks": [8, 12], "count": 2},
    "solver": {"name": "ga", "population": [4, 10], "restart_after": [5, "never"]},
    "budget": {"evaluations": 60},
}
_CONFIRMED = {"replications": 1, "instances.tasks": [16, 20], "confirmation": {"count": 2}}
_LISTS = {"solver.initial": ["random", "seeded"], "solver.mutation": ["swap", "shift"]}
_RANGES = {
    "solver.population": {"min": 4, "max": 20, "log": True},
    "solver.restart_after": 5,
    "solver.mutation_probability": {"min": 0.1, "max": 0.9},
}
#: Each store's study, and its overrides. A text names a template.
STUDIES = {
    "full": ("solver", _CONFIRMED),
    "own-problem": ("problem", _CONFIRMED | {"instances.tasks": 8, "solver.mutation": "swap"}),
    "solvers": (GRID | {"solver": {"name": ["ga", "tabu", "max-r"]}}, _CONFIRMED),
    "race": (GRID, _CONFIRMED | {"design": "race", "budget.evaluations": [1, 400]}),
    "orthogonal": (GRID, _CONFIRMED | _LISTS | {"design": "orthogonal"}),
    "fractional": (GRID, _CONFIRMED | _LISTS | {"design": "fractional"}),
    "response-surface": (GRID, _CONFIRMED | _RANGES | {"design": "response-surface"}),
    "tune": (GRID, _CONFIRMED | _RANGES | {"design": "tune", "tune.runs": 48}),
}


def _write_json(value, path):
    rows = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def _store(name, release, scratch):
    study, overrides = STUDIES[name]
    if isinstance(study, str):
        study = shutil.copytree(release / "templates" / study, scratch / study) / "study.toml"
    results = wb.run_study(study, scratch / name, overrides, report=False)
    target = release / "stores" / name
    target.mkdir(parents=True)
    shutil.copy(results.folder / "study.db", target)
    shutil.copy(results.folder / "results.csv", target / "design-1.csv")
    shutil.copy(results.folder / "confirmation.csv", target)
    notebook = release / "notebooks" / f"{NOTEBOOKS[name]}.ipynb"
    run_cells(notebook, out=str(results.folder), run_missing=False)
    facts = {
        "recommended": results.verdicts.recommended,
        "solver": results.recommended_solver(),
        "effects": results.verdicts.effects,
        "trace points": [len(trace) for trace in results.traces()],
        "tables": table_columns(results.folder),
    }
    _write_json(facts, target / "facts.json")


def main(release, scratch):
    _write_json(surface.names(), release / "names.json")
    _write_json(surface.flags(), release / "flags.json")
    _write_json(surface.json_keys(scratch), release / "json-keys.json")
    for name in STUDIES:
        _store(name, release, scratch)


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as temporary, chdir(temporary):
        main(folder, Path(temporary))
