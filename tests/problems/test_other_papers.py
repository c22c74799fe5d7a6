import numpy as np
import pytest

import workbench as wb
from workbench.problems.mixed_model.decoder import efficiency, new_decoder, order_vector
from workbench.problems.serial.arrays import SerialArrays
from workbench.reports.printed import printed
from workbench.search.budget import Search
from workbench.search.kernels import permutations as genes
from workbench.teaching import example, trace_rule

ONE, TWO = np.array([[5, 7, 8, 3, 4, 1, 9, 2, 10, 6], [8, 1, 4, 2, 5, 10, 9, 6, 7, 3]]) - 1


@pytest.fixture
def plain_python(monkeypatch):
    """Let the decoder's steps run uncompiled, which takes a Python twin of one intrinsic."""
    SerialArrays(example("two-models"), Search("alg1"))  # Compiles, while the intrinsic is there.
    monkeypatch.setattr(
        "workbench.problems.serial.filler.lowest_bit", lambda w: int(w & -w).bit_length() - 1
    )


@pytest.mark.parametrize(
    ("kind", "donor", "parent", "table"),
    [
        (genes.CYCLIC, ONE, TWO, [6, 7, 8, 3, 4, 1, 9, 2, 5, 10]),
        (genes.CYCLIC, TWO, ONE, [1, 6, 4, 2, 5, 10, 9, 7, 8, 3]),
        (genes.FORWARD, ONE, TWO, [2, 5, 8, 3, 4, 1, 9, 10, 6, 7]),
        (genes.FORWARD, TWO, ONE, [7, 8, 4, 2, 5, 10, 9, 3, 1, 6]),
        (genes.REVERSE, ONE, TWO, [7, 6, 8, 3, 4, 1, 9, 10, 5, 2]),
        (genes.REVERSE, TWO, ONE, [6, 1, 4, 2, 5, 10, 9, 3, 8, 7]),
    ],
    ids=[f"table {number}" for number in (6, 7, 9, 10, 12, 13)],
)
def test_mixed_model_crossovers(kind, donor, parent, table):
    child = np.zeros(10, int)
    genes.segment_crossover(donor, parent, child, np.zeros((2, 10), int), (2, 6), kind)
    assert (child + 1).tolist() == table


def test_table_16_and_the_corrected_table_17(plain_python):
    serial = SerialArrays(example("two-models"), Search("alg1"))
    order_vector(serial.filler, ONE, ordered := np.zeros(10, int))
    assert (ordered + 1).tolist() == [1, 3, 4, 5, 7, 8, 9, 2, 6, 10]
    assert efficiency(new_decoder(serial, 20, 20, top_up=False), ONE) == pytest.approx(83.75)


def test_alg4_tops_up_with_the_best_fitting_later_task(plain_python):
    tasks = [{"id": str(k), "times": [time, time]} for k, time in enumerate([6, 7, 3, 4])]
    serial = SerialArrays(
        wb.read({"problem": "mixed-model", "cycle_time": 10, "tasks": tasks}), Search("")
    )
    for top_up, stations in ((False, [0, 1, 1, 2]), (True, [0, 1, 1, 0])):
        efficiency(new_decoder(serial, 10, 10, top_up), np.arange(4))
        assert serial.filler.stations.tolist() == stations


def test_the_mixed_model_trace_ends_at_the_checked_efficiency():
    result = wb.solve(wb.generate("mixed-model", 70, 0.4, 1, models=3), "alg4")
    assert result.trace[-1].value == pytest.approx(result.efficiency)
    assert result.evaluations == 100 + 200 * 30
    assert wb.solve(example("two-models"), "milp").efficiency == pytest.approx(83.75)


def test_max_s_gives_the_stations_of_a_direct_reading(data):
    table = printed("crowded_table3")
    lines = [
        wb.read(r.graph, "crowded", cycle_time=r.cycle_time, max_workers=r.max_workers)
        for r in table.itertuples()
    ]
    ours = np.array([wb.solve(line, "max-s").stations for line in lines])
    assert (ours.sum(), (ours == table["max_s_stations"]).sum()) == (369, 43)


@pytest.mark.parametrize("solver", ["max-t", "min-t", "max-s", "max-ts", "milp", "auto"])
def test_a_slow_task_forbids_a_large_crew(solver):
    tasks = [{"id": name, "times": [5, 5, 6]} for name in "abcdef"]
    result = wb.solve(wb.read({"problem": "crowded", "cycle_time": 5, "tasks": tasks}), solver)
    assert (result.stations, result.workers) == (3, 6)


def skilled(skills, times):
    workers = [{"id": f"W{k}", "salary": 10 + k, "skills": list(s)} for k, s in enumerate(skills)]
    before = ["", *times]
    tasks = [
        {"id": n, "time": t, "predecessors": list(before[k])}
        for k, (n, t) in enumerate(times.items())
    ]
    return wb.read({"problem": "skilled", "cycle_time": 10, "workers": workers, "tasks": tasks})


def test_the_ga_falls_back_on_a_combination_of_workers():
    result = wb.solve(skilled(["a", "bc", "c"], {"a": 3, "b": 3, "c": 3}), "ga")
    assert (result.stations, result.objective) == (1, 21)


@pytest.mark.parametrize(
    ("skills", "times", "reason"),
    [
        (["a", "a"], {"a": 3, "b": 3}, "no worker can do task b"),
        (["abc"], {"a": 6, "b": 6, "c": 6}, "there are only 1"),
        (["ab", "c"], {"a": 6, "b": 6, "c": 1}, "only worker W0 can do tasks a, b"),
        (["ac", "b"], {"a": 3, "b": 9, "c": 3}, "two stations"),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_a_line_without_a_staffing_says_why(skills, times, reason, solver):
    result = wb.solve(skilled(skills, times), solver)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_the_skilled_ga_follows_its_stopping_rule():
    line = wb.generate("skilled", 15, 0.5, 1)
    assert wb.solve(line, "ga", generations=7).evaluations == 800
    result = wb.solve(line, "ga", patience=50)
    assert result.evaluations == 100 * (-(-result.trace[-1].evaluations // 100) + 50)


@pytest.mark.parametrize("rule", ["rpw", "largest-candidate", "kilbridge-wester"])
def test_the_classroom_rules_agree_with_their_rule_trace(rule):
    for seed in range(5):
        line = wb.generate("simple", 70, 0.3, seed)
        steps = trace_rule(line, rule).query("choice != 'next station'")
        found = {item.task: item.station for item in wb.solve(line, rule).assignments}
        assert found == dict(zip(steps["choice"], steps["station"], strict=True))


def test_positional_weights_count_each_successor_once():
    steps = trace_rule(example("lamp", cycle_time=72))
    assert steps["candidates (priority)"][:2].tolist() == ["A (295)", "C (195), B (165)"]
