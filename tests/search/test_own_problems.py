"""A class in the user's file gets all that a built-in problem has."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.search.two_sided import TwoSided
from workbench.lines import SimpleLine

TABLE = 'task,time,side,predecessors\nA,4,L,\nB,5,R,\nC,3,E,A\nD,4,E,"B,C"\n'
STUDY = """
[instances]
problem = "two_sided:TwoSided"
tasks = 10
count = 3
[solver]
name = ["ga", "annealing"]
[budget]
evaluations = 60
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copy(Path(__file__).with_name("two_sided.py"), tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "line.csv").write_text(TABLE)
    return tmp_path


def test_a_table_is_read_solved_checked_and_drawn(folder):
    line = wb.read(folder / "line.csv", TwoSided, cycle_time=12)
    assert line.sides == ("L", "R", "E", "E")
    for solver in ("auto", "ga", "annealing"):
        result = wb.solve(line, solver, evaluations=100)
        assert (result.objective, result.status) == (12, "feasible")
    wrong = [
        item._replace(worker="right") if item.task == "A" else item for item in result.assignments
    ]
    assert "task A cannot be done from the right" in wb.check(line, wrong)
    rows = [label.get_text() for label in wb.plot(result).get_yticklabels()]
    assert rows == ["station 1 · left", "station 1 · right"]


def test_json_holds_the_own_fields_and_imports_nothing(cli, folder):
    cli("generate", "two_sided:TwoSided", "--out", "line.json")
    assert wb.read(folder / "line.json") == wb.generate(TwoSided)
    data = json.loads((folder / "line.json").read_text()) | {"problem": "trap:Line"}
    (folder / "line.json").write_text(json.dumps(data))
    (folder / "trap.py").write_text("open('sprung', 'w')")
    assert "--problem trap:Line" in cli("show", "line.json", status=2).stderr
    assert not (folder / "sprung").exists()
    assert cli("show", "line.json", "--problem", "two_sided:TwoSided", "--json")["tasks"] == 20


def test_a_study_resumes_and_an_edited_class_makes_it_stale(cli, folder):
    def run(*more):
        said = cli("run", "study.toml", "--out", "out", "--no-report", *more).stderr
        return said, pd.read_csv(folder / "out" / "results.csv")

    first = run()[1]
    said, table = run("--set", "report.response=smoothness")
    assert "6 already stored" in said
    assert table["smoothness"].notna().all()
    source = folder / "two_sided.py"
    source.write_text(source.read_text().replace("10 * balance", "20 * balance"))
    said, second = run()
    assert "because this changed: two_sided.py" in said
    assert (second["objective"] == 20 * second["stations"] + second["workers"]).all()
    assert (first["objective"] == 10 * first["stations"] + first["workers"]).all()
    source.write_text("open('sprung', 'w')")
    assert len(wb.load_results(folder / "out").table) == 6
    assert not (folder / "sprung").exists()


@pytest.mark.slow
def test_the_calibration_runs_on_it_by_changing_the_problem(cli, folder):
    changes = ["problem=two_sided:TwoSided", "tasks=8", "order_strength=0.5", "count=2"]
    flags = [word for change in changes for word in ("--set", f"instances.{change}")]
    flags += ["--set", "budget.evaluations=3", "--set", "confirmation=false"]
    outcome = cli("run", "ga-calibration", *flags, "--json")
    assert (outcome["runs"], outcome["failed"], len(outcome["effects"])) == (972, 0, 6)


@pytest.mark.slow
def test_a_study_takes_a_class_and_runs_on_dask(tmp_path):
    from distributed import Client

    study = {"instances": {"problem": TwoSided, "tasks": 8}, "solver": {"name": "ga"}}
    study["budget"] = {"evaluations": 40}
    options = {"report": False, "progress": False}
    local = wb.run_study(study, tmp_path / "local", **options)
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        remote = wb.run_study(study, tmp_path / "remote", scheduler=client, **options)
    assert remote.result(0).assignments == local.result(0).assignments


def test_what_a_problem_forgot_to_define_fails_loudly():
    @dataclass(frozen=True, kw_only=True, repr=False)
    class Bare(wb.Line):
        times: tuple

    line = wb.generate(Bare, 3)
    with pytest.raises(wb.InputError, match="Bare must define rules"):
        wb.check(line, [[task] for task in line.graph.ids])
    with pytest.raises(wb.InputError, match="Bare must define decode"):
        wb.solve(line)


def test_a_new_meaning_inherits_no_bound_and_no_solver():
    class Reversed(SimpleLine):
        def score(self, balance):
            return 1 / balance.stations

    line = wb.generate(Reversed)
    assert wb.bounds(line) == {}
    with pytest.raises(wb.InputError, match="solver 'rpw' is for simple"):
        wb.solve(line, "rpw")


def test_a_faulty_decoder_and_a_false_bound_are_caught():
    class Careless(TwoSided):
        def decode(self, order):
            return [item._replace(start=0) for item in super().decode(order)]

    class Boastful(TwoSided):
        def bounds(self):
            return {"wishful": 1000}

    with pytest.raises(wb.InputError, match="decode built a balance that breaks its rules"):
        wb.solve(wb.generate(Careless), "ga")
    with pytest.raises(wb.WorkbenchError, match="claimed a bound of 1000"):
        wb.solve(wb.generate(Boastful), "ga", evaluations=5)


@pytest.mark.slow
def test_the_template_runs_with_its_report(cli, tmp_path):
    cli("init", "mine", "--template", "problem")
    smaller = ["--set", "instances.tasks=12", "--set", "budget.evaluations=50"]
    outcome = cli("run", "mine/study.toml", *smaller, "--json")
    assert outcome["failed"] == 0
    assert Path(outcome["report"]).is_file()
    (tmp_path / "mine" / "my_problem.py").rename(tmp_path / "my_problem.py")
    (tmp_path / "line.csv").write_text(TABLE)
    (tmp_path / "answer.json").write_text('{"A": 1, "B": 1, "C": 2, "D": 2}')
    check = ["check", "line.csv", "answer.json", "--problem", "my_problem:SetupLine"]
    check += ["--cycle-time", "12", "--set"]
    assert cli(*check, 'forward=[["A", "B", 3]]', "--json")["valid"]
    assert not cli(*check, 'forward=[["A", "B", 4]]', "--json")["valid"]
    assert "two of the line's tasks" in cli(*check, 'forward=[["A", "Z", 3]]', status=2).stderr


@pytest.mark.slow
def test_the_template_meets_published_optima(data, monkeypatch):
    monkeypatch.chdir(Path(wb.__file__).parents[1] / "studies" / "templates" / "problem")
    met = 0
    for row in pd.read_csv(data / "setups" / "optima.csv").itertuples():
        line = wb.read(data / "setups" / row.file, "my_problem:SetupLine")
        found = wb.solve(line, "ga").stations
        assert found >= row.stations
        met += found == row.stations
    assert met >= 28
