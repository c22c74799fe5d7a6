import subprocess
import sys
from math import inf

import pandas as pd
import pytest

import workbench as wb
from tests.problems.exhaustive import optimum, stochastic_line

TASKS = [{"id": "A", "time": 6, "sd": 3}, {"id": "B", "time": 3, "sd": 4, "predecessors": ["A"]}]


@pytest.mark.parametrize("seed", range(45))
def test_every_solver_against_exhaustive_search(seed):
    data = stochastic_line(seed)
    line, best = wb.read(data), optimum(data)
    for name in [solver.name for solver in line.solvers]:
        result = wb.solve(line, name, **({} if name == "auto" else {"evaluations": 200}))
        if best == inf:
            assert result.status == "infeasible"
            continue
        assert result.bound - 1e-6 <= best <= result.objective + 1e-9, name
        assert result.status == "optimal" or name != "auto"
        if result.status == "optimal":
            assert result.objective == pytest.approx(float(best), abs=1e-6)


def test_deviations_add_up_as_variances():
    """Together the tasks need 9 + 1.644854 × 5 = 17.224269, and not 9 + 1.644854 × 7."""
    for cycle, stations in ((17.224269, 1), (17.224268, 2)):
        line = wb.read({"tasks": TASKS}, "stochastic", cycle_time=cycle)
        assert wb.solve(line).stations == stations
    assert "station 1 needs 17.224269" in wb.check(line, [["A", "B"]])[0]


def test_a_task_that_cannot_meet_the_confidence_alone_is_named():
    line = wb.read({"tasks": TASKS}, "stochastic", cycle_time=10)
    result = wb.solve(line, "rpw")
    assert result.status == "infeasible"
    assert "task A needs 10.93" in result.reason
    assert "task B" not in result.reason
    with pytest.raises(wb.InputError, match="task A"):
        wb.decoder(line)


@pytest.mark.parametrize(
    ("tasks", "fields", "message"),
    [
        (TASKS, {"confidence": 1}, "confidence must be at least 0.5 and below 1"),
        (TASKS, {"confidence": 95}, "such as 0.95"),
        (TASKS, {"cv": -0.1}, "cv is negative"),
        ([{"id": "A", "time": 6, "sd": -1}], {}, "sd of task A is negative"),
        ([{"id": "A", "time": 6}], {}, "task A has no standard deviation"),
    ],
)
def test_bad_input(tasks, fields, message):
    with pytest.raises(wb.InputError, match=message):
        wb.read({"tasks": tasks}, "stochastic", cycle_time=20, **fields)


@pytest.mark.parametrize("header", ["SD", "Std. dev.", "Standard deviation (s)", "Time SD", "σ"])
def test_a_table_with_deviations_stays_simple_and_keeps_them(header, tmp_path):
    table = pd.DataFrame({"Task": ["A", "B"], "Time": [6, 3], header: [3, 4], "Pred": ["", "A"]})
    simple = wb.read(table, cycle_time=12)
    assert (simple.problem, wb.solve(simple).stations) == ("simple", 1)
    for name in ("line.csv", "line.json"):
        wb.write(simple, tmp_path / name)
        assert wb.read(tmp_path / name, "stochastic").deviations == (3, 4)


def test_deviations_take_the_unit_of_the_times():
    table = pd.DataFrame({"Task": ["A"], "Time (min)": [2], "SD (s)": [30], "Pred": [""]})
    assert wb.read(table, "stochastic", cycle_time=5).deviations == (0.5,)


@pytest.mark.parametrize("first", ["", "wb.generate('simple')"])
def test_a_users_older_problem_keeps_the_name(first):
    code = f"""
import workbench as wb
{first}
class Mine(wb.Line):
    problem = "stochastic"
from workbench.problems import problem_named
assert problem_named("stochastic") is Mine
"""
    subprocess.run([sys.executable, "-c", code], check=True)
