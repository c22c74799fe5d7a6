"""Factorial ANOVA, range tests and residual checks for any tidy table."""

from workbench.stats.analysis import analyse
from workbench.stats.analysis_result import Analysis
from workbench.stats.ranges import Comparison, significant_range
from workbench.stats.selection import choose_levels

__all__ = ["Analysis", "Comparison", "analyse", "choose_levels", "significant_range"]
