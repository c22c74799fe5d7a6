"""The picture that suits an object best."""

from matplotlib.axes import Axes

from workbench.errors import InputError
from workbench.fronts import Front
from workbench.lines import Line
from workbench.plots.balances import gantt
from workbench.plots.floor import MOST_STATIONS, floor_plan
from workbench.plots.precedence import precedence
from workbench.plots.trade_offs import overruns, pareto_front
from workbench.search.result import Result
from workbench.simulation import Simulation

_PICTURES = {"gantt": gantt, "floor_plan": floor_plan}


def plot(subject: Line | Result | Front | Simulation, ax: Axes | None = None) -> Axes:
    """Draw the picture that suits a thing best, such as a result's Gantt chart.

    Parameters
    ----------
    subject
        A line, a result, a front or a simulation.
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
    if isinstance(subject, Front):
        return pareto_front(subject, ax)
    if isinstance(subject, Simulation):
        return overruns(subject, ax)
    kind = type(subject).__name__
    raise InputError(f"plot draws a line or a result, a front or a simulation, not {kind}")
