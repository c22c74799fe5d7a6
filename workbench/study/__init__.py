"""Studies: a specification becomes a design, its runs a table, and the table a report."""

from workbench.study.analysing.comparing import compare
from workbench.study.analysing.tables import analyse
from workbench.study.running.runner import run_study
from workbench.study.storing.results import StudyResults, load_results

__all__ = ["StudyResults", "analyse", "compare", "load_results", "run_study"]
