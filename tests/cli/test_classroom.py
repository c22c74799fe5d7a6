"""Setting, solving and marking homework."""

import json
import re
from html import unescape

import pandas as pd
import pytest

import workbench as wb
from tests.problems.exhaustive import optimum
from workbench.lines import line_to_data
from workbench.problems import PROBLEMS
from workbench.search.priorities import RULES
from workbench.teaching import example, trace_rule
from workbench.teaching.homework.drawing import Wishes, draw_problems

LAMP = example("lamp", cycle_time=72)
SIX = {"A": 1, "B": 1, "C": 2, "D": 2, "E": 3, "F": 3, "G": 4, "H": 5, "I": 5, "J": 6, "K": 6}


def test_a_students_table_gets_its_figures_and_its_distance_from_the_optimum(cli, tmp_path):
    wb.write(LAMP, tmp_path / "lamp.csv")
    (tmp_path / "mine.csv").write_text(
        "Task,Station\n" + "".join(f"{t.lower()},WS {s}\n" for t, s in SIX.items())
    )
    found = cli("check", "lamp.csv", "mine.csv", "--plot", "mine.png", "--json")
    assert (found["valid"], found["violations"], found["stations"]) == (True, [], 6)
    assert (found["idle_time"], found["theoretical_minimum"]) == (6 * 72 - 295, 5)
    assert found["balance_delay"] == pytest.approx(100 * 137 / 432)
    assert (found["optimum"], found["above_optimum"]) == (5, 1)
    assert (tmp_path / "mine.png").is_file()


def test_faults_are_in_plain_words_and_the_status_is_0(cli, tmp_path):
    wb.write(LAMP, tmp_path / "lamp.json")
    (tmp_path / "mine.json").write_text(json.dumps(SIX | {"C": 1, "K": 5}))
    said = cli("check", "lamp.json", "mine.json").stdout
    assert "station 1 has too much work" in said
    assert "K is at station 5, and J at 6" in said
    (tmp_path / "mine.csv").write_text('Station,Tasks\n1,"A, B, Z"\n,B\n')
    found = cli("check", "lamp.json", "mine.csv", "--json")
    assert [fault.split(":")[0] for fault in found["violations"]] == [
        "not assigned",
        "assigned more than once",
        "not in the line",
    ]
    assert found["objective"] is None
    unfinished = pd.DataFrame((SIX | {"K": None}).items(), columns=["Task", "Station"])
    with pytest.raises(wb.InputError, match="not assigned: task K"):
        wb.evaluate(LAMP, unfinished)


def test_each_form_of_an_answer_gives_the_same_balance():
    by_station = {s: [task for task in SIX if SIX[task] == s] for s in range(1, 7)}
    frame = pd.DataFrame(SIX.items(), columns=["Task", "Station"])
    forms = [SIX, by_station, list(by_station.values()), frame]
    assert len({wb.evaluate(LAMP, form, seconds=0).assignments for form in forms}) == 1
    assert wb.check(LAMP, frame) == []
    assert "without gaps" in wb.check(LAMP, SIX | {"J": 7, "K": 7})[0]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_our_own_export_is_an_answer_also_without_its_starts(problem, tmp_path):
    line = wb.generate(problem, 14, 0.4, 1)
    result = wb.solve(line, "ga", evaluations=50)
    for ending in ("csv", "xlsx", "json"):
        wb.write(result, tmp_path / f"out.{ending}")
        assert wb.evaluate(line, tmp_path / f"out.{ending}", 0).assignments == result.assignments
    untimed = pd.read_csv(tmp_path / "out.csv").drop(columns="start")
    assert wb.evaluate(line, untimed, 0).objective == result.objective


@pytest.mark.parametrize("rule", RULES)
def test_a_rules_trace_and_its_line_agree_task_by_task(rule):
    for seed in range(30):
        line = wb.generate("simple", 12, 0.4, seed)
        tie_break = ["first", "last", "longest-time", "most-following"][seed % 4]
        steps = trace_rule(line, rule, tie_break).query("choice != 'next station'")
        result = wb.solve(line, rule, tie_break=tie_break)
        assert [item[:2] for item in result.assignments] == list(
            zip(steps["choice"], steps["station"], strict=True)
        )


def test_the_rules_on_a_line_worked_by_hand():
    def first_station(rule, **options):
        return "".join(
            i.task for i in wb.solve(LAMP, rule, **options).assignments if i.station == 1
        )

    # After A, either B or C fits, and then nothing more. Each has six following tasks.
    assert first_station("most-following") == "AB"
    assert first_station("most-following", tie_break="shortest-time") == "AC"
    assert first_station("shortest-time") == "AC"


def test_problems_differ_are_connected_and_can_insist_on_a_miss():
    problems = draw_problems(Wishes(count=6, tasks=8, times=(20, 30, 50), rule_misses=True))
    assert len({problem.line for problem in problems}) == 6
    for line, demand, by_rule, best in problems:
        assert (line.graph.ids, demand * line.cycle_time) == (tuple("ABCDEFGH"), 8 * 3600)
        assert set(line.times) <= {20, 30, 50}
        assert {task for arc in line.graph.arcs for task in arc} == set(range(8))
        assert by_rule.stations > best.stations == optimum(line_to_data(line))
    with pytest.raises(wb.InputError, match="only 0 connected problems"):
        draw_problems(Wishes(order_strength=0))


def test_homework_is_set_solved_and_marked(cli, tmp_path):
    cli("homework", "week 1", "--count", "2", "--unit", "min", "--times", "0.5,1.2,0.3,0.8")
    sheets, key = (
        (tmp_path / "week 1" / f"{n}.html").read_text(encoding="utf-8") for n in ("sheets", "key")
    )
    assert sheets.count("<img") == 2
    assert "optimum" not in sheets
    stations = re.search(r"The rule's line: (.*?)\.", unescape(key))[1].split(" | ")
    rows = "".join(f'{number},"{tasks}"\n' for number, tasks in enumerate(stations, 1))
    (tmp_path / "answer.csv").write_text("Station,Tasks\n" + rows)
    marked = cli("check", "week 1/lines/01.csv", "answer.csv", "--json")
    demand = int(re.search(r"make (\d+) units", sheets)[1])
    assert (marked["valid"], marked["takt_time"] * demand) == (True, pytest.approx(480))
    assert "other homework" in cli("homework", "week 1", "--count", "1", status=2).stderr


def test_lessons_can_be_handed_out_without_their_answers(cli, tmp_path):
    cli("lab", "course", "--copy-only", "--without-answers")
    for lesson in (tmp_path / "course").glob("*.ipynb"):
        text = lesson.read_text(encoding="utf-8")
        assert "**Exercise 1." in text
        assert "**Answer" not in text
