"""The precedence graph."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from workbench.errors import InputError
from workbench.lines import Line
from workbench.markup import show
from workbench.plots.balances import solved
from workbench.plots.layout import layered_layout
from workbench.plots.style import COLOURS, GREY, INK, axes, literal, styled, tint
from workbench.search.result import Result

MAX_DRAWN_TASKS = 400


@styled
def precedence(subject: Line | Result, ax: Axes | None = None) -> Axes:
    """Draw a line's tasks in layers, with their times; a result's are coloured by station."""
    line = subject.line if isinstance(subject, Result) else subject
    graph = line.graph
    if len(graph) > MAX_DRAWN_TASKS:
        raise InputError(f"a graph of more than {MAX_DRAWN_TASKS} tasks is too large to draw")
    stations = {}
    if isinstance(subject, Result):
        stations = {item.task: item.station for item in solved(subject)[0].assignments}
    points, routes = layered_layout(graph)
    layers = points[:, 0].max() + 1
    height = max(p[:, 1].max() for p in [points, *routes]) + 1
    names = [literal(name, 14) for name in graph.ids]
    small = len(graph) <= 40
    letters = max(map(len, names))
    step = max(0.72 if small else 0.36, 0.075 * letters + (0.35 if small else 0.13))
    used = sorted(set(stations.values()))
    per_row = max(3, int(layers * step / 1.05))
    legend_height = 0.22 * -(-len(used) // per_row)
    ax = axes(ax, max(3.5, layers * step), (0.52 if small else 0.27) * height + legend_height + 0.3)
    ax.add_collection(LineCollection(routes, colors=GREY, linewidths=0.8 if small else 0.6))
    boxes = []
    for name, task, time, (x, y) in zip(names, graph.ids, line.task_times, points, strict=True):
        box = {
            "boxstyle": "round,pad=0.3,rounding_size=0.6",
            **_look(stations.get(task)),
        }
        size = 9 if small else 7
        boxes.append(ax.text(x, y, name.center(3), ha="center", va="center", size=size, bbox=box))
        if small:
            ax.text(x, y - 0.27, show(time), ha="center", va="bottom", size=7.5, color="#555555")
    if small:
        for (_, second), route in zip(graph.arcs, routes, strict=True):
            arrow = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0, "shrinkB": 0}
            arrow |= {"patchB": boxes[second].get_bbox_patch()}
            ax.annotate("", tuple(route[-1]), tuple(np.mean(route[-2:], axis=0)), arrowprops=arrow)
    if used:
        keys = [Patch(label=f"station {number}", **_look(number)) for number in used]
        place: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "borderaxespad": 0,
        }
        ax.legend(handles=keys, ncols=per_row, fontsize=8, handlelength=1, **place)
    ax.set(xlim=(-0.5, layers - 0.5), ylim=(height - 0.5, -0.65))
    ax.set_axis_off()
    return ax


def _look(station: int | None) -> dict[str, Any]:
    """When the colours run out, a heavy outline tells their second round from the first."""
    if station is None:
        return {"facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
    heavy = (station - 1) // COLOURS % 2
    return {"facecolor": tint(station - 1), "edgecolor": INK, "linewidth": 1.6 if heavy else 0.5}
