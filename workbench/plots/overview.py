"""The picture that suits an object best."""

from matplotlib.axes import Axes

from workbench.errors import InputError
from workbench.lines import Line
from workbench.plots.balances import gantt
from workbench.plots.floor import MOST_STATIONS, floor_plan
from workbench.plots.precedence import precedence
from workbench.search.result import Result

_PICTURES = {"gantt": gantt, "floor_plan": floor_plan}


def plot(subject: Line | Result, ax: Axes | None = None) -> Axes:
    """Draw a line's precedence graph, or a result's Gantt chart or floor plan.

    Parameters
    ----------
    subject
        A line or a result.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, which `plots.save` can write to a file.

    Examples
    --------
    >>> line = wb.generate("simple", tasks=6, seed=1)
    >>> wb.plot(wb.solve(line, "rpw")).get_xlabel()
    'time within the cycle of 60'
    """
    if isinstance(subject, Result):
        fits_a_floor = (subject.stations or 0) <= MOST_STATIONS
        return _PICTURES[subject.line.picture if fits_a_floor else "gantt"](subject, ax)
    if isinstance(subject, Line):
        return precedence(subject, ax)
    raise InputError(f"plot draws a line or a result, not {type(subject).__name__}")
