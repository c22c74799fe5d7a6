import json
from math import prod, sqrt

import numpy as np
import pytest
from scipy import stats

import workbench as wb

CYCLES = 200_000
#: Four standard errors of a share.
CLOSE = 2 / sqrt(CYCLES)


def one_task(time, sd, cycle):
    return wb.read({"tasks": [{"id": "A", "time": time, "sd": sd}]}, cycle_time=cycle)


@pytest.mark.parametrize("problem", ["simple", "u-line"])
def test_one_worker_stations_follow_the_normal_formula(problem):
    line = wb.generate(problem, 20, 0.5, seed=2)
    result = wb.solve(line, "shortest-time")
    found = wb.simulate(line, result, cv=0.15, cycles=CYCLES)
    chances, unfinished = [], 0
    for items in result.balance.by_station().values():
        times = np.array([line.times[line.graph.index[item.task]] for item in items])
        sd = 0.15 * sqrt(times @ times)
        z = (60 - times.sum()) / sd
        chances.append(stats.norm.sf(z))
        unfinished += sd * (stats.norm.pdf(z) - z * stats.norm.sf(z))
    assert found.overrun_probabilities == pytest.approx(chances, abs=CLOSE)
    assert found.reliability == pytest.approx(prod(1 - p for p in chances), abs=CLOSE)
    assert found.unfinished_work == pytest.approx(unfinished, rel=0.02)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("lognormal", stats.lognorm(sqrt(np.log(1.25)), scale=10 / sqrt(1.25))),
        ("gamma", stats.gamma(4, scale=2.5)),
    ],
)
def test_other_distributions_have_the_given_mean_and_deviation(name, law):
    assert (law.mean(), law.std()) == pytest.approx((10, 5))
    found = wb.simulate(one_task(10, 5, 12), [["A"]], distribution=name, cycles=CYCLES)
    assert found.reliability == pytest.approx(law.cdf(12), abs=CLOSE)


def test_a_negative_draw_counts_as_zero():
    tasks = [{"id": "A", "time": 0, "sd": 5}, {"id": "B", "time": 10, "sd": 1}]
    found = wb.simulate(wb.read({"tasks": tasks}, cycle_time=10), [["A", "B"]], cycles=CYCLES)
    assert 0.25 < found.reliability < 0.3  # Negative times would make it a half.


def test_full_stations_without_variance_never_overrun():
    tasks = [{"id": "A", "time": 0.1}, {"id": "B", "time": 0.2}]
    line = wb.read({"tasks": tasks}, cycle_time=0.3)
    for name in ("normal", "lognormal", "gamma"):
        assert wb.simulate(line, [["A", "B"]], cv=0, distribution=name).reliability == 1


def test_a_late_task_delays_the_worker_who_waits_for_it():
    """Neither worker's own load is near the cycle time, but their chain is."""
    tasks = [
        {"id": "A", "time": 5, "sd": 1, "wage": 1},
        {"id": "B", "time": 4, "sd": 0, "wage": 1, "predecessors": ["A"]},
    ]
    line = wb.read({"tasks": tasks}, "multi-manned", cycle_time=10, max_workers=2)
    balance = [wb.Assignment("A", 1, 1, 0), wb.Assignment("B", 1, 2, 6)]
    found = wb.simulate(line, balance, cycles=CYCLES)
    assert found.reliability == pytest.approx(stats.norm.cdf(1), abs=CLOSE)


def test_each_model_is_reported():
    tasks = [{"id": "A", "times": [10, 5]}, {"id": "B", "times": [0, 4]}]
    line = wb.read({"tasks": tasks}, "mixed-model", cycle_time=10, models=["van", "bus"])
    found = wb.simulate(line, [["A", "B"]], cv=0.2, cycles=CYCLES)
    expected = {"van": 0.5, "bus": stats.norm.cdf(1 / (0.2 * sqrt(41)))}
    shares = {name: own.reliability for name, own in found.models.items()}
    assert shares == pytest.approx(expected, abs=CLOSE)
    assert found.reliability == pytest.approx(np.mean(list(shares.values())))


@pytest.mark.parametrize("problem", ["multi-manned", "crowded", "skilled", "mixed-model"])
def test_a_checked_balance_is_on_time_exactly_when_nothing_varies(problem):
    line = wb.generate(problem, 20, 0.3, seed=1)
    result = wb.solve(line, "ga", evaluations=200)
    assert wb.simulate(line, result, cv=0, cycles=10).reliability == 1
    assert wb.simulate(line, result, cv=0.3, cycles=1000).reliability < 1


def test_the_interval_covers_the_truth_in_95_of_100():
    line = one_task(10, 1, 11)
    runs = [wb.simulate(line, [["A"]], cycles=150, seed=seed) for seed in range(600)]
    covered = np.mean([own.low <= stats.norm.cdf(1) <= own.high for own in runs])
    assert covered == pytest.approx(0.95, abs=0.025)
    assert runs[0] == wb.simulate(line, [["A"]], cycles=150, seed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "has no standard deviation"),
        ({"cv": -1}, "'cv' must be greater than or equal to 0"),
        ({"cv": 0.1, "cycles": 0}, "cycles"),
        ({"cv": 0.1, "distribution": "beta"}, "gamma"),
    ],
)
def test_bad_input(options, message):
    line = wb.generate("simple", 5)
    with pytest.raises(wb.InputError, match=message):
        wb.simulate(line, wb.solve(line, "rpw"), **options)


def test_the_command(cli, tmp_path):
    wb.write(one_task(10, 1, 11), tmp_path / "line.json")
    (tmp_path / "b.csv").write_text("Task,Station\nA,1\n")
    found = cli("simulate", "line.json", "b.csv", "--plot", "p.png", "--out", "o.json", "--json")
    assert found["low"] < stats.norm.cdf(1) < found["high"]
    assert found["stations"][0]["overrun_probability"] == pytest.approx(1 - found["reliability"])
    assert json.loads((tmp_path / "o.json").read_text()) == found
    assert (tmp_path / "p.png").stat().st_size
    assert "no effect" in cli("simulate", "line.json", "b.csv", "--cv", "0.2").stderr
    assert "replace" in cli("simulate", "line.json", "b.csv", "--out", "b.csv", status=2).stderr
    (tmp_path / "b.csv").write_text("Task,Station\nB,1\n")
    assert "not valid" in cli("simulate", "line.json", "b.csv", status=2).stderr
