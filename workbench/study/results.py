"""A study's results as users get them: the stored runs, with their design's verdicts."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, refuse_unknown
from workbench.study.designs import DESIGNS, Design, design_of
from workbench.study.specification.study_file import Specification
from workbench.study.store.database import Dropped, open_store
from workbench.study.store.folder import as_path
from workbench.study.store.stored_study import StoredStudy

if TYPE_CHECKING:
    import pandas as pd

    from workbench.study.analysis.verdicts import Verdicts


class StudyResults(StoredStudy):
    """The runs of a study. `table` is results.csv, with one row for each run."""

    _design_columns = tuple(name for kind in DESIGNS.values() for name in kind.columns)

    @cached_property
    def _design(self) -> Design:
        return design_of(self.specification)

    @cached_property
    def verdicts(self) -> "Verdicts":
        """The tests across instances, with `effects` and the `recommended` setting."""
        return self._design.verdicts(self)

    def recommended_solver(self) -> dict[str, Any]:
        """Return the recommended setting as a [solver] table; empty if there is none."""
        from workbench.study.analysis.solver_table import solver_table

        found = self.verdicts.recommendation
        if not found.levels:
            return {}
        settings = self._description["settings"]
        if self.confirmation and found.confirmed is not None:
            settings = [self.confirmation._description["settings"][found.confirmed]]
        return solver_table(found.levels, settings, self.specification)

    @cached_property
    def overspending(self) -> list[str]:
        """Sentences that name the settings that spent more than their budget."""
        from workbench.study.analysis.overspending import overspending

        return overspending(self)

    @staticmethod
    def _add_design_columns(
        study: Specification, table: "pd.DataFrame", settings: "pd.Series", dropped: Dropped | None
    ) -> None:
        design_of(study).add_columns(table, settings, dropped)


def load_results(folder: str | Path, design: int | None = None) -> StudyResults:
    """Open the results in a study's output folder.

    Parameters
    ----------
    folder
        The folder that holds `study.db`.
    design
        The number of an earlier design that ran there; by default the last one.

    Returns
    -------
    StudyResults
        The table of runs, with the stored balances and the verdicts.

    Examples
    --------
    >>> study = {"instances": {"tasks": 10, "count": 2}, "solver": {"name": "rpw"}}
    >>> _ = wb.run_study(study, "out", report=False, progress=False)
    >>> len(wb.load_results("out").table)
    2
    """
    folder = as_path(folder, "the folder").resolve()
    with open_store(folder) as store:
        current = store.current_design()
        if current is None:
            raise InputError(f"{folder} holds no results yet")
        number = design or current
        refuse_unknown("design", [str(number)], map(str, store.design_numbers()))
        results = StudyResults._load(store, folder, int(number))
    assert results
    return results
