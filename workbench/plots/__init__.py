"""One figure a function. Each takes an optional `ax` and returns it; panels return a figure."""

from workbench.plots.balances import cost_breakdown, gantt, loads
from workbench.plots.comparisons import critical_difference, mean_rpd, performance_profile
from workbench.plots.convergence import convergence
from workbench.plots.designs import contours
from workbench.plots.effects import interaction, interactions, main_effect, main_effects
from workbench.plots.floor import floor_plan
from workbench.plots.overview import plot
from workbench.plots.precedence import precedence
from workbench.plots.range_diagram import range_diagram
from workbench.plots.residuals import residuals
from workbench.plots.series import series
from workbench.plots.style import save
from workbench.plots.trade_offs import overruns, pareto_front

__all__ = [
    "contours",
    "convergence",
    "cost_breakdown",
    "critical_difference",
    "floor_plan",
    "gantt",
    "interaction",
    "interactions",
    "loads",
    "main_effect",
    "main_effects",
    "mean_rpd",
    "overruns",
    "pareto_front",
    "performance_profile",
    "plot",
    "precedence",
    "range_diagram",
    "residuals",
    "save",
    "series",
]
