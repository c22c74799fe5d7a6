"""In a notebook, lines and results show their picture below their figures.

This is registered from outside, so that lines and solvers need not know of plots.
"""

import sys
from base64 import b64encode
from typing import Any

_MOST_TASKS = 150


def register() -> None:
    """Hook into IPython, if it is running."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and getattr(shell, "kernel", None):
        html = shell.display_formatter.formatters["text/html"]
        html.for_type_by_name("workbench.lines.line", "Line", _with_picture)
        html.for_type_by_name("workbench.search.result", "Result", _with_picture)
        html.for_type_by_name("workbench.fronts.result", "Front", _with_picture)
        html.for_type_by_name("workbench.simulation.result", "Simulation", _with_picture)


def _with_picture(subject: Any) -> str:
    from workbench.plots import plot
    from workbench.plots.style import into_png

    tasks = len(getattr(getattr(subject, "line", subject), "graph", ()))
    is_empty = not getattr(subject, "balance", True) or not getattr(subject, "points", True)
    if tasks > _MOST_TASKS or is_empty:
        return subject._repr_html_()
    png, width = into_png(plot(subject))
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    return (
        f'{subject._repr_html_()}<img src="{source}" width="{width}" alt="A picture of the line">'
    )
