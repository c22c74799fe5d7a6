from itertools import combinations

import matplotlib.pyplot as plt
import pytest

import workbench as wb
from workbench import plots
from workbench.plots import style
from workbench.problems import PROBLEMS
from workbench.teaching import example, show_operators


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("draw", [plots.gantt, plots.loads, plots.precedence, plots.convergence])
def test_each_picture_draws_on_the_given_axes(problem, draw):
    result = wb.solve(wb.generate(problem, 9, 0.4, 1))
    figure, ax = plt.subplots()
    assert draw(result, ax) is ax
    figure.canvas.draw()
    assert ax.has_data() or ax.texts


def test_the_gantt_chart_tells_waiting_from_idle_time():
    tasks = [
        {"id": "a", "time": 2},
        {"id": "b", "time": 5, "predecessors": ["a"]},
        {"id": "c", "time": 4, "predecessors": ["a"]},
    ]
    data = {"problem": "multi-manned", "objective": "time", "cycle_time": 8, "max_workers": 2}
    ax = plots.gantt(wb.solve(wb.read({**data, "tasks": tasks}), "max-d"))
    spans = {True: [], False: []}
    for bars in ax.collections:
        spans[bool(bars.get_hatch())] += [
            tuple(path.get_extents().intervalx) for path in bars.get_paths()
        ]
    assert spans[True] == [(0, 2)]
    assert {(7, 8), (6, 8)} <= set(spans[False])


def test_cost_parts_add_up_to_the_cost():
    ax = plots.cost_breakdown(wb.solve(example("bowman")))
    assert [bar.get_width() for bar in ax.patches] == [153, 200, 60]


@pytest.mark.parametrize("cuts", [(-1, 3), (2, 10), (2.5, 4)])
def test_a_cut_outside_the_parents_is_refused(cuts):
    with pytest.raises(wb.InputError, match="positions from 0 to 9"):
        show_operators(cuts)


def test_no_two_of_111_tasks_overlap(data):
    ax = plots.precedence(wb.solve(wb.read("ARC111", cycle_time=10_000), "rpw"))
    ax.figure.canvas.draw()
    boxes = [
        text.get_bbox_patch().get_window_extent() for text in ax.texts if text.get_bbox_patch()
    ]
    assert len(boxes) == 111
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_saving_a_figure_does_not_undo_its_fixed_layout(tmp_path):
    figure = plots.loads(wb.solve(wb.generate("simple", 9), "rpw")).figure
    style.fix_layout(figure)
    style.into_png(figure)
    style.save(figure, tmp_path / "loads.pdf")
    assert figure.get_layout_engine() is None
