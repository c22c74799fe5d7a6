import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import workbench as wb
from generators import RECIPES, random_graph


def matrices(graph):
    arcs = np.zeros((len(graph), len(graph)))
    for task, predecessors in enumerate(graph):
        arcs[predecessors, task] = 1
    distances = shortest_path(arcs, unweighted=True)
    return arcs, np.isfinite(distances) & (distances > 0)


@pytest.mark.parametrize("tasks", [2, 3, 5, 10, 50, 300, 1000])
@pytest.mark.parametrize("target", [0, 0.03, 0.25, 0.5, 0.75, 0.98, 1])
def test_order_strength_is_met_by_a_reduced_graph(tasks, target):
    arcs, related = matrices(random_graph(tasks, target, seed=tasks))
    pairs = tasks * (tasks - 1) / 2
    assert abs(related.sum() / pairs - target) <= max(0.005, 1 / pairs)
    assert not (arcs * (arcs @ related)).any()


def test_graphs_repeat_from_a_seed_and_vary_between_seeds():
    assert random_graph(30, 0.5, 4) == random_graph(30, 0.5, 4)
    graphs = [random_graph(30, 0.5, seed) for seed in range(20)]
    assert len(set(map(str, graphs))) == 20
    assert len({sum(map(len, graph)) for graph in graphs}) > 4


def test_multi_manned_recipe_is_the_papers():
    lines = [wb.generate("multi-manned", 30, 0.5, seed) for seed in range(30)]
    assert {line.cycle_time for line in lines} == {30, 45, 60}
    assert {line.max_workers for line in lines} == {3, 4, 5}
    assert {wage for line in lines for wage in line.wages} == set(range(5, 31))
    assert {time for line in lines for time in line.times} == set(range(5, 31))
    assert all(line.station_cost == line.cycle_time**2 / 2 for line in lines)


@pytest.mark.parametrize("problem", RECIPES)
def test_a_cycle_time_does_not_change_the_tasks(problem):
    one, other = (wb.generate(problem, 20, 0.4, 1, cycle_time=cycle) for cycle in (300, 400))
    assert (one.graph, one.times) == (other.graph, other.times)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tasks": 0}, "tasks"),
        ({"order_strength": 1.2}, "order_strength"),
        ({"seed": -1}, "seed"),
        ({"cycle_tim": 4}, "cycle_time"),
        ({"cycle_time": "x"}, "number"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.generate("multi-manned", **options)
