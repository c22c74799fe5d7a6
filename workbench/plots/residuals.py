"""The three residual checks as pictures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from workbench.plots.style import INK, colour, literal, panels, styled

if TYPE_CHECKING:
    from workbench.stats import Analysis


@styled
def residuals(analysis: "Analysis") -> Figure:
    """Draw residuals against normal quantiles, fitted values and row order."""
    model = analysis.model
    values = model.residuals
    rows = np.arange(1, len(model.residuals) + 1)
    quantiles = stats.norm.ppf((rows - 0.5) / len(rows))
    figure, grid = panels(3, 2.8, 2.9, sharey=True)
    views = (
        (quantiles, np.sort(values), "normal quantile"),
        (model.fitted, values, f"fitted {literal(analysis.response)}"),
        (rows, values, "row"),
    )
    many = len(rows) > 1000
    for ax, (x, y, label), check in zip(grid, views, analysis.checks.itertuples(), strict=True):
        size, alpha = (3, 0.3) if many else (14, 0.8)
        dots = ax.scatter(x, y, size, color=colour(0), alpha=alpha, linewidths=0, rasterized=many)
        dots.set_in_layout(False)  # They lie inside the panel, and measuring each one is slow.
        ax.set(xlabel=label, title=f"{check.check}: {check.verdict}")
        slope = values.std() if x is quantiles else 0
        ends = np.array([x.min(), x.max()])
        ax.plot(ends, slope * ends, color=INK, linewidth=0.8)
    grid[0].set_ylabel("residual")
    return figure
