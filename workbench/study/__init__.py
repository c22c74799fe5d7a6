"""Studies: a specification becomes a design, its runs a table, and the table a report."""

from workbench.study.results import StudyResults, load_results
from workbench.study.runner.run import run_study
from workbench.study.tables.analyse import analyse
from workbench.study.tables.compare import compare

__all__ = ["StudyResults", "analyse", "compare", "load_results", "run_study"]
