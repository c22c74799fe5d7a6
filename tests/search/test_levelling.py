import pytest

import workbench as wb
from tests.problems.exhaustive import KINDS, optimum, tiny_line
from workbench.search.levelling import standing_of


def loads(result):
    return [load / 1e6 for load in result.line.loads(result.balance)[""].values()]


def test_kilbrid_gets_six_equal_stations(data, cli):
    line = wb.read("KILBRID", cycle_time=110)
    assert loads(wb.solve(line)) == [92] * 6
    assert max(loads(wb.solve(line, level=False))) > 92
    printed = cli("solve", "KILBRID", "--cycle-time", 110, "--set", "level=false", "--json")
    assert printed["smoothness"] > 0


@pytest.mark.parametrize("kind", ["simple", "u-line", "mixed-model"])
@pytest.mark.parametrize("seed", range(10))
def test_the_largest_load_is_the_shortest_cycle_for_the_stations(kind, seed):
    data = tiny_line(kind, seed)
    result = wb.solve(wb.read(data))
    largest = standing_of(result.line, result.balance).largest_load / 1e6
    assert largest == float(optimum(data | {"stations": result.stations}))


@pytest.mark.parametrize("kind", KINDS)
def test_levelling_keeps_the_objective_and_its_proof(kind):
    for seed in range(6):
        line = wb.read(tiny_line(kind, seed))
        first, level = wb.solve(line, level=False), wb.solve(line)
        assert (level.status, level.bound) == (first.status, first.bound)
        assert not first.balance or level.measures.score == first.measures.score


def test_smoothness_is_lowered_where_one_long_task_fixes_the_largest_load():
    tasks = [{"id": str(k), "time": time} for k, time in enumerate([10, 2, 2, 2, 2, 2, 2])]
    assert sorted(loads(wb.solve(wb.read({"tasks": tasks}, cycle_time=10)))) == [6, 6, 10]
    assert sorted(loads(wb.solve(wb.read({"tasks": tasks}, stations=3)))) == [6, 6, 10]


@pytest.mark.parametrize(
    ("problem", "task", "fields"),
    [
        ("multi-manned", {"time": 2, "wage": 1}, {"max_workers": 2, "station_cost": 5}),
        ("crowded", {"times": [2]}, {}),
        ("stochastic", {"time": 2, "sd": 0}, {}),
    ],
)
def test_other_problems_are_levelled_by_moves(problem, task, fields):
    tasks = [{"id": str(k), **task} for k in range(6)]
    line = wb.read({"tasks": tasks}, problem, cycle_time=10, **fields)
    assert loads(wb.solve(line)) == [6, 6]


def test_a_users_rules_hold_in_the_levelled_balance():
    simple = type(wb.generate("simple"))

    class Together(simple):
        def rules(self, balance):
            yield from super().rules(balance)
            if len({item.station for item in balance.assignments if item.task < "4"}) > 1:
                yield "tasks 0 to 3 must share a station"

    tasks = [{"id": str(k), "time": 2} for k in range(6)]
    line = wb.read({"tasks": tasks}, Together, cycle_time=10)
    with pytest.warns(wb.InputWarning):
        assert sorted(loads(wb.solve(line, evaluations=200))) == [4, 8]
