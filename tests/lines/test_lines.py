import math

import pandas as pd
import pytest

import workbench as wb
from workbench.lines import as_balance, bound_details, line_to_data, lower_bound, measure
from workbench.reports.printed import printed
from workbench.teaching import example

# Kazemi and Sedighi's cost-oriented optimum: task, station, worker, start.
MERTENS = [("1", 1, 1, 0), ("2", 1, 1, 1), ("5", 2, 1, 0), ("3", 2, 2, 0), ("4", 2, 2, 4)]
MERTENS = [wb.Assignment(*row) for row in [*MERTENS, ("6", 3, 1, 0), ("7", 3, 2, 0)]]


def changed(assignments, name, **fields):
    return [item._replace(**fields) if item.task == name else item for item in assignments]


def test_measures_of_the_papers_example():
    line = example("mertens")
    assert wb.check(line, MERTENS) == []
    found = measure(line, as_balance(line, MERTENS))
    assert (found.cost, found.stations, found.workers) == (183, 3, 5)
    assert found.cost_parts == {"wages": 168, "stations": 15, "workers": 0}
    assert (found.efficiency, found.space_utilisation) == (72.5, 60)
    assert found.smoothness == pytest.approx(math.sqrt(1 + 4 + 0 + 1 + 4))


@pytest.mark.parametrize(
    ("assignments", "fault"),
    [
        (MERTENS[1:], "not assigned: task 1"),
        ([*MERTENS, MERTENS[0]], "more than once"),
        (changed(MERTENS, "7", task="9"), "not in the line"),
        (changed(MERTENS, "7", station=5), "without gaps"),
        (changed(MERTENS, "7", start=4), "past the cycle"),
        (changed(MERTENS, "7", start=-1), "before the cycle"),
        (changed(MERTENS, "4", start=3.9), "overlap"),
        (changed(MERTENS, "2", worker=2, start=0.5), "predecessor 1"),
        (changed(MERTENS, "6", station=1, worker=2), "predecessor 5"),
        (changed(MERTENS, "6", helper=True), "helper"),
    ],
)
def test_the_checker_finds_each_fault(assignments, fault):
    assert fault in "; ".join(wb.check(example("mertens"), assignments))


def test_the_checker_knows_crews_and_crowding():
    assert "limit is 1" in wb.check(example("mertens", max_workers=1), MERTENS)[0]
    # Under a crew of two, task 3 takes 5 and not 4.
    assert wb.check(example("crowded", cycle_time=9), MERTENS) == [
        "tasks 3 and 4 overlap at station 2"
    ]


def test_the_checker_knows_models_and_station_counts():
    stations = [["1", "3"], ["2", "4"], ["5", "6", "7", "8"], ["9", "10"]]
    assert any("M1 needs 22 at station 2" in f for f in wb.check(example("two-models"), stations))
    assert (
        "only 1 are allowed"
        in wb.check(example("lamp", stations=1), [list("ABCDE"), list("FGHIJK")])[0]
    )


SKILLED = {
    "problem": "skilled",
    "cycle_time": 10,
    "station_limit": 3,
    "workers": [
        {"id": "P", "salary": 5, "skills": ["a", "b"]},
        {"id": "Q", "salary": 7, "skills": ["b"]},
    ],
    "tasks": [{"id": "a", "time": 6, "reduction": 2}, {"id": "b", "time": 6, "reduction": 1}],
}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([("a", 1, "P", 0, True), ("b", 1, "Q", 4)], ""),
        ([("a", 1, "P", 0), ("b", 1, "Q", 0)], "overlap"),
        ([("a", 1, "Q", 0), ("b", 2, "P", 0)], "lacks the skill"),
        ([("a", 1, "P", 0), ("b", 2, "P", 0)], "stands at stations 1, 2"),
        ([("a", 1, "P", 0), ("b", 2, "Z", 0)], "unknown worker"),
        ([("a", 1, "P", 0, True), ("b", 1, "P", 4, True)], "4 tasks and helpers"),
    ],
)
def test_the_checker_knows_staffing(rows, fault):
    faults = "; ".join(wb.check(wb.read(SKILLED), [wb.Assignment(*row) for row in rows]))
    assert fault in faults
    assert bool(faults) == bool(fault)


def test_table_17_counts_only_the_stations_that_a_model_uses():
    line = example("two-models")
    stations = [["1", "3"], ["4", "5"], ["7", "8", "9"], ["2", "6"], ["10"]]
    found = measure(line, as_balance(line, stations))
    assert found.model_efficiency == pytest.approx({"M1": 65, "M2": 86.25})
    assert found.efficiency == pytest.approx(75.625)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"predecessors": ["6"]}, "cycle: 1 -> 2 -> 5 -> 6 -> 1"),
        ({"predecessors": ["1"]}, "cycle: 1 -> 1"),
        ({"predecessors": ["x"]}, r"x \(of task 1\)"),
        ({"time": -1}, "time of task 1 is negative"),
        ({"time": 9}, r"cycle time 8: task 1 \(9\)"),
        ({"time": None}, "time of task 1 is missing"),
        ({"time": True}, "must be a number"),
        ({"time": math.nan}, "must be a number"),
        ({"id": "2"}, "duplicate task: 2"),
        ({"wgae": 1}, "task 1: unknown key 'wgae'; did you mean 'wage'"),
    ],
)
def test_bad_tasks_are_named(change, message):
    data = line_to_data(example("mertens"))
    data["tasks"][0] |= change
    with pytest.raises(wb.InputError, match=message):
        wb.read(data)


def test_models_combine_or_name_their_conflict():
    def model(order, cycle):
        rows = {
            "task": list(order),
            "time": range(1, len(order) + 1),
            "predecessors": ["", *order[:-1]],
        }
        return wb.read(pd.DataFrame(rows), cycle_time=cycle)

    line = wb.combine_models({"x": model("ABC", 10), "y": model("AD", 20), "z": model("BD", 30)})
    assert (line.cycle_time, line.times) == (20, ((1, 1, 0), (2, 0, 1), (3, 0, 0), (0, 2, 2)))
    with pytest.raises(wb.InputError, match="A -> B -> C -> A"):
        wb.combine_models({"x": model("ABC", 10), "y": model("CA", 10)})


def test_textbook_bounds():
    tasks = [{"id": str(k), "time": time} for k, time in enumerate([7, 7, 7, 4, 4, 4])]
    bounds = bound_details(wb.read({"cycle_time": 10, "tasks": tasks}))
    assert bounds == {"total time": 4, "halves": 3, "thirds": 5}
    assert bound_details(wb.read({"stations": 5, "tasks": tasks})) == {
        "total time": 7,
        "longest tasks": 8,
    }


def test_the_papers_bound_agrees_with_31_printed_rows(data):
    agreeing = 0
    for row in printed("kazemi_table3").query("marked_optimal == 0").itertuples():
        fields = {"cycle_time": row.cycle_time, "station_cost": row.cycle_time**2 // 2}
        agreeing += lower_bound(wb.read(row.graph, "multi-manned", **fields)) == row.bound_cost
    assert agreeing == 31
