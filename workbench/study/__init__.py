"""Studies: a specification becomes a design, its runs a table, and the table a report."""

from workbench.study.results import StudyResults, load_results
from workbench.study.runner import run_study
from workbench.study.tables import analyse

__all__ = ["StudyResults", "analyse", "load_results", "run_study"]
