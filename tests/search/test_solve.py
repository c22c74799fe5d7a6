import pytest

import workbench as wb
from tests.benchmarks.large_lines import large_line
from workbench.problems import PROBLEMS
from workbench.search.budget import Outcome, Search
from workbench.search.result import checked_result
from workbench.teaching import example

SEARCHES = [("multi-manned", name) for name in ("ga", "tabu", "annealing")]
SEARCHES += [("simple", "comsoal"), ("skilled", "ga"), ("mixed-model", "alg2")]


@pytest.mark.parametrize(("problem", "solver"), SEARCHES)
def test_an_evaluation_budget_is_exact_and_repeatable(problem, solver):
    line = wb.generate(problem, 80, 0.3, 1)
    first, again, other = (
        wb.solve(line, solver, evaluations=3001, seed=seed) for seed in (1, 1, 2)
    )
    assert first.evaluations == 3001
    assert first.balance == again.balance != other.balance
    values = [point.value for point in first.trace]
    assert values == sorted(values, reverse=problem != "mixed-model")
    assert values[-1] == pytest.approx(getattr(first, first.trace_of))


@pytest.mark.parametrize(("problem", "solver"), SEARCHES)
def test_a_time_budget_is_used(problem, solver):
    result = wb.solve(wb.generate(problem, 80, 0.3, 1), solver, seconds=0.05)
    assert result.seconds >= 0.05
    assert result.evaluations > 1


@pytest.mark.parametrize("solver", ["auto", "rpw", "milp"])
def test_decimal_times_add_up_exactly(solver):
    tasks = [{"id": "a", "time": 0.1}, {"id": "b", "time": 0.2}]
    assert wb.solve(wb.read({"cycle_time": 0.3, "tasks": tasks}), solver).stations == 1
    assert wb.solve(wb.read({"cycle_time": 0.299999, "tasks": tasks}), solver).stations == 2
    assert wb.solve(wb.read({"stations": 1, "tasks": tasks}), solver).objective == 0.3


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_cycle_far_longer_than_the_work(problem):
    options = {"station_limit": 99} if problem == "skilled" else {}
    assert wb.solve(wb.generate(problem, 8, 0.5, 1, cycle_time=10**9, **options)).stations == 1


@pytest.mark.parametrize(
    ("solver", "options", "message"),
    [
        ("gaa", {}, "did you mean 'ga'"),
        ("rpw", {}, "is for simple, .*u-line"),
        ("ga", {"populaton": 4}, "did you mean 'population'"),
        ("ga", {"population": 1}, "'population' must be greater than or equal to 2"),
        ("ga", {"population": True}, "population"),
        ("ga", {"crossover": "pmx"}, "'ox', 'sjox' or 'sbox'"),
        ("ga", {"evaluations": 0}, "evaluations"),
        ("ga", {"seconds": float("nan")}, "seconds"),
        ("milp", {"export": "model.txt"}, r"\.lp or \.mps"),
    ],
)
def test_bad_parameters_are_named(solver, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.solve(example("mertens"), solver, **options)


def test_nobody_sees_an_invalid_line_or_a_false_bound():
    line = example("mertens")
    balance = wb.solve(line, "max-d").balance
    for outcome in (Outcome(wb.Balance(balance.assignments[1:])), Outcome(balance, 10**6)):
        with pytest.raises(wb.WorkbenchError):
            checked_result(line, outcome, Search("faulty"), {})


@pytest.mark.parametrize("problem", ["simple", "multi-manned", "skilled"])
def test_milp_survives_times_beyond_its_tolerance(problem):
    tasks = [
        {"id": str(k), "time": t}
        for k, t in enumerate([10**9, 10**9 - 1, 5 * 10**8, 5 * 10**8, 1, 1])
    ]
    fields = {
        "multi-manned": {"objective": "time", "max_workers": 2},
        "skilled": {"workers": [{"id": w, "salary": 1, "skills": list("012345")} for w in "abcd"]},
    }
    line = wb.read(
        {"problem": problem, "cycle_time": 10**9, "tasks": tasks, **fields.get(problem, {})}
    )
    assert wb.solve(line, "milp").objective == 4


@pytest.mark.parametrize(("problem", "solver"), [("mixed-model", "alg4"), ("skilled", "ga")])
def test_a_time_limit_cuts_short_a_generation_that_would_outlast_it(problem, solver):
    result = wb.solve(large_line(problem), solver, seconds=0.05)
    assert 1 <= result.evaluations < 100  # The first generation has 100 members.
