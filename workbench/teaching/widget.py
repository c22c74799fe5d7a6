"""Sliders that rebalance a line."""

from dataclasses import replace
from html import escape
from math import ceil
from typing import Any

import ipywidgets as widgets

from workbench.errors import WorkbenchError
from workbench.lines import Line
from workbench.plots import gantt
from workbench.plots.style import into_png
from workbench.search.solving import solve

_SECONDS = 1.0


def explore(line: Line, solver: str = "auto") -> widgets.VBox:
    """Return a widget with the cycle time, the crew size where there is one, and the solver."""
    names = [entry.name for entry in line.solvers]
    options: dict[str, Any] = {"continuous_update": False, "style": {"description_width": "6em"}}
    longest = max(line.task_times)
    step = 1 if longest >= 5 else 0.1 if longest >= 0.5 else 0.01
    shortest = min(ceil(longest / step) * step, line.cycle)
    slider = widgets.IntSlider if step == 1 and isinstance(line.cycle, int) else widgets.FloatSlider
    limits = {"min": shortest, "max": 3 * max(line.cycle, longest), "step": step}
    controls = {"cycle_time": slider(line.cycle, description="cycle time", **limits, **options)}
    if crew := getattr(line, "max_workers", None):
        most = crew if line.layout.time_columns == "crew" else max(crew, 6)
        controls["max_workers"] = widgets.IntSlider(
            crew, 1, most, description="crew size", **options
        )
    choice = widgets.Dropdown(options=names, value=solver, description="solver")
    facts = widgets.HTML()
    picture = widgets.Image(format="png")
    picture.layout = widgets.Layout(max_width="100%", align_self="flex-start")

    def rebalance(_: object = None) -> None:
        facts.value = "Balancing; a solver's first use also compiles it."
        try:
            changed = replace(line, **{name: control.value for name, control in controls.items()})
            result = solve(changed, choice.value, seconds=_SECONDS)
            picture.value, picture.width = into_png(gantt(result))
            facts.value = result._repr_html_()
        except WorkbenchError as error:
            facts.value = escape(str(error))
            picture.value = b""

    for control in (*controls.values(), choice):
        control.observe(rebalance, "value")
    rebalance()
    row = widgets.HBox([*controls.values(), choice], layout=widgets.Layout(flex_flow="row wrap"))
    return widgets.VBox([row, facts, picture])
