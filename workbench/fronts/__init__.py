"""Pareto fronts: the trade-off between two objectives."""

from workbench.fronts.finding import front
from workbench.fronts.result import Front

__all__ = ["Front", "front"]
