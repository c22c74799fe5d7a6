"""`calibrated_in`: a solver with the setting that an earlier study recommends."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from workbench.errors import InputError, naming
from workbench.study.designs import Design, design_of
from workbench.study.results import load_results

_KEY = "calibrated_in"


def with_calibrated_solvers(design: Design) -> Design:
    """Fill in each such solver, so that the store records its parameters."""
    study = design.study
    groups = study.groups("solver")
    if not any(map(_refers, groups)):
        return design
    solvers = [_filled(group, study.folder) if _refers(group) else group for group in groups]
    return design_of(replace(study, data=study.data | {"solver": solvers}))


def _refers(group: dict[str, Any]) -> bool:
    return _KEY in group and "name" not in group and "command" not in group


def _filled(group: dict[str, Any], folder: Path) -> dict[str, Any]:
    given = Path(str(group[_KEY])).expanduser()
    with naming(f"[solver] {_KEY}"):
        results = load_results(folder / given if (folder / given).is_dir() else given)
        table = results.recommended_solver()
        if not table:
            raise InputError(f"the study in {given} recommends no setting")
    return table | {key: value for key, value in group.items() if key != _KEY}
