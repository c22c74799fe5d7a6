"""Decoders, operators and own solvers, as a user calls them."""

import numpy as np
import pytest

import workbench as wb
from workbench.problems import PROBLEMS

MINE = """
import numpy as np
import workbench as wb

def solve(line, tries=5, seed=0):
    print("chatter")
    decoder = wb.decoder(line)
    random = np.random.default_rng(seed)
    orders = [random.permutation(len(line.graph)) for _ in range(tries)]
    costs = decoder.costs(orders)
    return {
        "balance": decoder.balance(orders[costs.argmin()]),
        "evaluations": tries,
        "trace": list(enumerate(np.minimum.accumulate(costs), 1)),
        "spread": costs.std(),
        "seconds": 7,
    }
"""


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *((problem, {}) for problem in PROBLEMS),
        ("simple", {"stations": 5}),
        ("u-line", {"stations": 5}),
        ("multi-manned", {"objective": "time"}),
        ("multi-manned", {"cycle_time": 33.3, "station_cost": 0.1}),
    ],
)
def test_a_decoders_costs_are_the_checkers(problem, options):
    line = wb.generate(problem, 25, 0.4, 1, **options)
    decoder = wb.decoder(line)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(25), (70, 1)), axis=1)
    costs = decoder.costs(orders)
    assert np.isfinite(costs).mean() > 0.9
    for order, cost in zip(orders, costs, strict=True):
        if cost < np.inf:
            assert wb.evaluate(line, decoder.balance(order), seconds=0).objective == pytest.approx(
                cost
            )
            assert decoder.cost(order) == pytest.approx(cost)
    assert costs.min() >= max(wb.bounds(line).values())


@pytest.mark.parametrize(
    "order",
    [
        [0, 1],
        [0, 1, 1],
        [0, 1, 3],
        [-1, 0, 1],
        [0.0, 1.0, 2.0],
        ["1", "2", "3"],
        [0, 1, 2**16 + 2],
        None,
    ],
)
def test_a_bad_order_is_refused(order):
    decoder = wb.decoder(wb.generate("multi-manned", 3))
    for call in (decoder.cost, decoder.balance, lambda bad: decoder.costs([[0, 1, 2], bad])):
        with pytest.raises(wb.InputError, match="order"):
            call(order)
    with pytest.raises(wb.InputError, match="order"):
        wb.crossover([0, 1, 2], order, "ox", 0)


@pytest.mark.parametrize(
    ("problem", "rule"), [("simple", "rpw"), ("u-line", "rpw"), ("simple", "most-following")]
)
def test_a_rules_order_decodes_to_the_rules_line(problem, rule):
    line = wb.generate(problem, 40, 0.5, 2)
    balance = wb.decoder(line).balance(wb.priorities(line, rule))
    assert set(balance.assignments) == set(wb.solve(line, rule).assignments)


def test_operators_give_new_permutations_and_leave_their_parents():
    random = np.random.default_rng(0)
    mother, father = np.arange(9), random.permutation(9)
    crossovers = ("ox", "sjox", "sbox", "cyclic", "forward", "reverse")
    operators = [
        lambda kind=kind: wb.crossover(mother, father, kind, random) for kind in crossovers
    ]
    operators += [lambda kind=kind: wb.mutate(mother, kind, random) for kind in ("swap", "shift")]
    for operator in operators:
        children = {tuple(operator()) for _ in range(40)}
        assert len(children) > 4
        assert all(sorted(child) == list(range(9)) for child in children)
    assert mother.tolist() == list(range(9))


def test_a_function_is_a_solver_and_is_checked():
    line = wb.generate("simple", 8)
    names = [line.graph.ids[task] for task in line.graph.order]
    assert wb.solve(line, lambda line: [[name] for name in names]).stations == 8
    with pytest.raises(wb.WorkbenchError, match="invalid balance: not assigned"):
        wb.solve(line, lambda line: [[name] for name in names[1:]])
    with pytest.raises(wb.InputError, match="past the cycle time"):
        wb.evaluate(line, [names])


def test_an_own_solver_on_the_command_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    cli("generate", "multi-manned", "--out", "line.json")
    result = cli("solve", "line.json", "--solver", "mine:solve", "--set", "tries=9", "--json")
    assert result["evaluations"] == 9
    assert result["extras"]["spread"] > 0


def test_a_trace_and_further_numbers_are_kept_and_can_be_the_response(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    study = {
        "instances": {"problem": "multi-manned", "tasks": 15, "count": 4},
        "solver": {"name": "mine:solve", "tries": [1, 20]},
        "report": {"response": "spread", "maximise": True},
    }
    results = wb.run_study(study, "out", report=False)
    assert results.verdicts.recommended == {"tries": 20}
    assert set(results.table["reported_seconds"]) == {7}
    stored = results.result(1)
    assert (len(stored.trace), stored.trace[-1].value) == (20, stored.objective)
    raced = wb.run_study(study, "out", {"design": "race"}, report=False)
    assert raced.verdicts.recommended == {"tries": 20}
    with pytest.raises(wb.InputError, match="did you mean 'spread'"):
        wb.run_study(study, "out", {"report.response": "spred"}, report=False)
