"""The precedence graph."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from workbench.errors import InputError
from workbench.lines import Line
from workbench.markup import show
from workbench.plots.balances import solved
from workbench.plots.layout import layered_layout
from workbench.plots.style import COLOURS, GREY, INK, axes, literal, styled, tint
from workbench.search.result import Result

MAX_DRAWN_TASKS = 400
_WIDEST_INCHES = 24


class _Scale(NamedTuple):
    """Inches for a layer and for a row, and the size of a name in points."""

    layer: float
    row: float
    text: float


_ROOMY = _Scale(0.72, 0.58, 9)
_TIGHT = _Scale(0.48, 0.46, 7)
#: This has no room for times, arrowheads and the stations' numbers.
_BARE = _Scale(0.36, 0.27, 7)


@styled
def precedence(subject: Line | Result, ax: Axes | None = None) -> Axes:
    """Draw a line's tasks in layers, with their times; a result's also with their stations."""
    if not isinstance(subject, Line | Result):
        raise InputError(f"precedence draws a line or a result, not {type(subject).__name__}")
    line = subject.line if isinstance(subject, Result) else subject
    graph = line.graph
    if len(graph) > MAX_DRAWN_TASKS:
        raise InputError(f"a graph of more than {MAX_DRAWN_TASKS} tasks is too large to draw")
    stations = {}
    if isinstance(subject, Result):
        stations = {item.task: item.station for item in solved(subject)[0].assignments}
    points, routes = layered_layout(graph)
    layers = points[:, 0].max() + 1
    height = max(part[:, 1].max() for part in [points, *routes]) + 1
    names = [literal(name, 14) for name in graph.ids]
    scale = _ROOMY if len(graph) <= 40 else _TIGHT
    if max(layers * _TIGHT.layer, height * _TIGHT.row) > _WIDEST_INCHES:
        scale = _BARE
    step = max(scale.layer, 0.075 * max(map(len, names)) + scale.layer / 2)
    ax = axes(ax, max(3.5, layers * step), scale.row * height + (0.6 if stations else 0.3))
    ax.add_collection(LineCollection(routes, colors=GREY, linewidths=scale.text / 11))
    colours = _station_colours(max(stations.values(), default=0))
    boxes = []
    for name, task, time, (x, y) in zip(names, graph.ids, line.task_times, points, strict=True):
        face = colours[stations[task] - 1] if stations else "white"
        box = {"boxstyle": "round,pad=0.3,rounding_size=0.6", "fc": face, "ec": INK, "lw": 0.6}
        boxes.append(
            ax.text(x, y, name.center(3), ha="center", va="center", size=scale.text, bbox=box)
        )
        if scale is not _BARE:
            small: dict[str, Any] = {"ha": "center", "size": scale.text - 1.5, "color": "#555555"}
            ax.text(x, y - 0.22, show(time), va="bottom", **small)
            if stations:
                ax.text(x, y + 0.24, f"s{stations[task]}", va="top", style="italic", **small)
    if scale is not _BARE:
        for (_, second), route in zip(graph.arcs, routes, strict=True):
            arrow = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0, "shrinkB": 0}
            arrow |= {"patchB": boxes[second].get_bbox_patch(), "mutation_scale": scale.text + 1}
            ax.annotate("", tuple(route[-1]), tuple(np.mean(route[-2:], axis=0)), arrowprops=arrow)
    _explain(ax, scale, colours)
    ax.set(xlim=(-0.5, layers - 0.5), ylim=(height - 0.35, -0.65))
    ax.set_axis_off()
    return ax


def _station_colours(count: int) -> list[Any]:
    """When the distinct colours run out, the stations get a scale, in their order."""
    if count <= COLOURS:
        return [tint(index) for index in range(count)]
    return list(0.45 + 0.55 * colormaps["viridis"](np.linspace(0, 1, count))[:, :3])


def _explain(ax: Axes, scale: _Scale, colours: list[Any]) -> None:
    if scale is not _BARE:
        if colours:
            ax.set_title("above a task is its time, and below it its station", size=8, color=GREY)
        return
    ax.set_title("arcs run from left to right; there is no room for the times", size=9, color=GREY)
    if colours:
        shades = ScalarMappable(Normalize(0.5, len(colours) + 0.5), ListedColormap(colours))
        ticks = MaxNLocator(integer=True)
        ax.figure.colorbar(shades, ax=ax, label="station", ticks=ticks, fraction=0.02, pad=0.005)
