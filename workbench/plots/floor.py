"""The line as it stands on the floor, seen from above."""

from textwrap import wrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from workbench.errors import InputError
from workbench.lines.members import call
from workbench.lines.quantities import from_millionths
from workbench.markup import show
from workbench.plots.balances import solved
from workbench.plots.style import GREY, INK, axes, literal, styled, tint
from workbench.search.result import Result

MOST_STATIONS = 60
_LETTERS_A_ROW = 11
_MOST_ROWS = 4


@styled
def floor_plan(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the conveyor, straight or as a U, with each station's tasks and work."""
    balance, measures = solved(result)
    stations = measures.stations
    if stations > MOST_STATIONS:
        raise InputError(f"a floor plan has room for {MOST_STATIONS} stations; draw a Gantt chart")
    legs = call(result.line, "legs", balance)
    heights = [1.0, -1.0][: len(legs)]
    ax = axes(ax, 2.2 + 0.95 * stations, 1.2 + 1.1 * len(legs))
    _draw_conveyor(ax, stations, list(legs))
    work = call(result.line, "loads", balance)
    for station in range(1, stations + 1):
        for height, items in zip(heights, legs.values(), strict=True):
            own = sorted((item for item in items if item.station == station), key=lambda i: i.start)
            _draw_tasks(ax, station, height, [item.task for item in own])
        load = max(v for held in work.values() for (at, _), v in held.items() if at == station)
        text = f"station {station}\nwork {show(from_millionths(load))}"
        ax.text(station, 0, text, ha="center", va="center", size=8)
    ax.set(xlim=(-0.7, stations + 1.3), ylim=(min(heights[-1] - 0.6, -0.4), 1.6))
    ax.set_title(f"cycle time {show(measures.cycle_time)}")
    ax.set_axis_off()
    return ax


def _draw_conveyor(ax: Axes, stations: int, legs: list[str]) -> None:
    look = {"color": GREY, "linewidth": 2.5, "zorder": 0}
    arrow = {"arrowstyle": "-|>,head_width=0.35,head_length=0.6", **look}
    end = stations + 0.6
    ax.plot([-0.1, end], [1, 1], **look)  # type: ignore[arg-type]
    ax.annotate("", (0.45, 1), (0, 1), arrowprops=arrow)
    ax.text(-0.2, 1, legs[0], ha="right", va="center")
    if len(legs) > 1:
        angles = np.linspace(np.pi / 2, -np.pi / 2, 40)
        ax.plot([*end + 0.55 * np.cos(angles), 0.2], [*np.sin(angles), -1], **look)  # type: ignore[arg-type]
        ax.annotate("", (-0.1, -1), (0.3, -1), arrowprops=arrow)
        ax.text(-0.2, -1, legs[1], ha="right", va="center")


def _draw_tasks(ax: Axes, station: int, height: float, tasks: list[str]) -> None:
    if not tasks:
        return
    colour = tint(station - 1)
    corner = station - 0.44, height - 0.5
    ax.add_patch(Rectangle(corner, 0.88, 1, facecolor=colour, edgecolor=INK, linewidth=0.5))
    rows = wrap(", ".join(tasks), _LETTERS_A_ROW, max_lines=_MOST_ROWS, placeholder=" …")
    ax.text(station, height, "\n".join(map(literal, rows)), ha="center", va="center", size=8)
