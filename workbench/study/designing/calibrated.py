"""`calibrated_in`: a solver with the setting that an earlier study recommends."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from workbench.errors import InputError, naming
from workbench.study.specifying.specification import Specification
from workbench.study.storing.results import load_results

_KEY = "calibrated_in"


def with_calibrated_solvers(study: Specification) -> Specification:
    """Fill in each such solver, so that the store records its parameters."""
    groups = study.groups("solver")
    if not any(map(_refers, groups)):
        return study
    solvers = [_filled(group, study.folder) if _refers(group) else group for group in groups]
    return replace(study, data=study.data | {"solver": solvers})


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
