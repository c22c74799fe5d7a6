import itertools
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.problems.exhaustive import (
    cost_front,
    cycle_time_front,
    nondominated,
    stochastic_line,
    tiny_line,
)
from tests.search.robot_line import RobotLine
from workbench.fronts.indicators import Reference
from workbench.teaching import example


def values(front):
    return [tuple(point.values.values()) for point in front.points]


def assert_is(front, expected):
    assert np.array(values(front)) == pytest.approx(np.array(expected, float), abs=1e-6)
    assert front.is_complete
    assert {point.status for point in front.points} == {"optimal"}


@pytest.mark.parametrize("kind", ["simple", "type-2", "u-line", "mixed-model", "stochastic"])
@pytest.mark.parametrize("seed", range(1, 7))
def test_stations_against_cycle_time_by_exhaustive_search(kind, seed):
    data = stochastic_line(seed) if kind == "stochastic" else tiny_line(kind, seed)
    front = wb.front(wb.read(data), ["stations", "cycle_time"])
    assert_is(front, cycle_time_front(data))
    for point in front.points:
        assert point.result.line.cycle_time == point.values["cycle_time"]
        assert wb.check(point.result.line, point.result) == []


@pytest.mark.parametrize("counted", ["stations", "workers"])
def test_cost_against_a_count_by_exhaustive_search(counted):
    sizes = []
    for seed in (0, 1, 23, 24, 41, 51, 52, 59, 65, 79, 133, 140):
        draw = random.Random(seed)
        tasks = [
            {
                "id": str(k),
                "time": draw.randint(2, 6),
                "wage": draw.choice([1, 1, 9]),
                "predecessors": [str(j) for j in range(k) if draw.random() < 0.8],
            }
            for k in range(6)
        ]
        data = {"problem": "multi-manned", "objective": "cost", "tasks": tasks, "cycle_time": 9}
        data |= {"max_workers": 2, "station_cost": seed % 2, "worker_cost": 0.5}
        expected = cost_front(data, counted)
        assert_is(wb.front(wb.read(data), [counted, "cost"]), expected)
        sizes.append(len(expected))
    assert sum(size > 1 for size in sizes) == 6


def test_the_conflict_in_bowmans_example():
    front = wb.front(example("bowman"), "workers,cost")
    assert [count for count, _ in values(front)] == [5, 6]
    assert values(front)[1][1] == 413


@pytest.mark.parametrize("graph", ["BUXEY", "GUNTHER", "HAHN"])
def test_scholls_published_cycle_times(data, graph):
    points = values(wb.front(wb.read(graph)))
    for row in pd.read_csv(data / "scholl_salbp2_optima.csv").query("graph == @graph").itertuples():
        assert min(cycle for count, cycle in points if count <= row.stations) == row.cycle_time


def test_a_front_that_is_cut_short_claims_no_more_than_it_has_proven():
    line = wb.generate("simple", 28, 0.3, seed=1)
    whole = values(wb.front(line))
    for seconds in (0.001, 0.02, 0.1):
        front = wb.front(line, seconds=seconds)
        proven = [
            own for own, p in zip(values(front), front.points, strict=True) if p.status == "optimal"
        ]
        assert set(proven) <= set(whole)
        assert not front.is_complete or values(front) == whole


def test_nsga2_finds_the_front_of_a_small_line_and_repeats():
    data = tiny_line("simple", 3)
    front = wb.front(wb.read(data), solver="nsga2", evaluations=900, crossover="ox")
    assert np.array(values(front)) == pytest.approx(np.array(cycle_time_front(data), float))
    assert (front.evaluations, front.is_complete) == (900, False)
    again = wb.front(wb.read(data), solver="nsga2", evaluations=900, crossover="ox")
    assert again.to_dict()["points"] == front.to_dict()["points"]


class Robots(RobotLine):
    def energy(self, balance):
        return sum(item.is_fast for item in balance.assignments)


def test_nsga2_on_a_users_genes_and_objective():
    tasks = [
        {"id": str(k), "time": time, "direction": "LLEL"[k], "predecessors": ["0"] if k else []}
        for k, time in enumerate([6, 8, 6, 4])
    ]
    line = wb.read({"tasks": tasks}, Robots, cycle_time=9)
    bits = list(itertools.product([0, 1], repeat=4))
    genes = itertools.product(itertools.permutations(range(4)), bits, bits)
    every = [wb.Balance(tuple(line.decode(np.array(a), b, c))) for a, b, c in genes]
    expected = nondominated((own.stations, line.energy(own)) for own in every)
    assert len(expected) > 2
    for objective in ("energy", Robots.energy):
        assert values(wb.front(line, ["stations", objective], evaluations=600)) == expected


def test_reliability_is_maximised_and_bought_with_stations():
    line = wb.generate("simple", 12, 0.5, seed=1)
    front = wb.front(line, "stations,reliability", "nsga2", cv=0.2, evaluations=400)
    counts, shares = zip(*values(front), strict=True)
    assert len(counts) > 1
    assert list(shares) == sorted(shares)
    simulated = wb.simulate(line, front.points[0].result, cv=0.2, seed=5)
    assert shares[0] == pytest.approx(simulated.reliability, abs=0.015)


def test_a_users_solver_returns_a_front():
    line = wb.generate("simple", 8, 0.5, seed=1)

    def sweep(line, objectives):
        assert objectives == ["stations", "cycle_time"]
        results = [wb.solve(replace(line, cycle_time=cycle), "rpw") for cycle in (30, 60, 61, 500)]
        return {"front": [[[*line.graph.ids]], *results]}

    front = wb.front(line, solver=sweep)
    assert values(front)[0] == (1, line.total_time)
    assert values(front) == nondominated(values(front))
    with pytest.raises(wb.WorkbenchError, match="invalid balance"):
        wb.front(line, solver=lambda line: {"front": [[[*line.graph.ids[1:]]]]})
    with pytest.raises(wb.InputError, match="must return"):
        wb.front(line, solver=lambda line: [[*line.graph.ids]])


def test_the_indicators_by_hand():
    best, worse = np.array([[1, 30], [3, 10]]), np.array([[2, 30], [5, 20]])
    reference = Reference.of([best, worse])
    assert reference.indicator("hypervolume", best) == pytest.approx(0.5 * 0.1 + 0.6 * 1.1)
    assert reference.indicator("igd_plus", best) == 0
    assert reference.indicator("igd_plus", worse) == pytest.approx((0.25 + 0.5**0.5) / 2)


@pytest.mark.parametrize(
    ("objectives", "options", "message"),
    [
        ("stations,cycle", {}, "cycle_time"),
        ("stations", {}, "two objectives"),
        ("stations,stations", {}, "two different"),
        ("stations,cost", {}, "has no costs"),
        ("stations,reliability", {}, "no standard deviation"),
        ("stations,cycle_time", {"solver": "ga"}, "nsga2"),
        ("stations,cycle_time", {"level": False}, "level"),
    ],
)
def test_bad_input(objectives, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.front(wb.generate("simple", 5), objectives, **options)


def test_the_command(cli, tmp_path):
    wb.write(line := wb.generate("simple", 8), tmp_path / "line.json")
    found = cli("front", "line.json", "--plot", "front.png", "--out", "front.csv", "--json")
    assert found["objectives"] == ["stations", "cycle_time"]
    assert 0 < found["hypervolume"] < 1.21
    for point in found["points"]:
        assert wb.check(replace(line, cycle_time=point["cycle_time"]), point["assignments"]) == []
    assert len(pd.read_csv(tmp_path / "front.csv")) == len(found["points"])
    assert (tmp_path / "front.png").stat().st_size
    assert "front" in cli("solve", "line.json", "--solver", "nsga2", status=2).stderr
