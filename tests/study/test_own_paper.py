"""What a paper on a user's own problem needs: proofs, conditions, printed results and a package."""

import json
import shutil
import subprocess
import sys
import zipfile
from math import inf
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import workbench as wb
from tests.search.test_genes import ALB
from tests.study.support import timeless
from workbench import reports
from workbench.reports.page import Page
from workbench.study.designs import load_design
from workbench.study.notebooks import execute_notebook
from workbench.study.specification.published import Published, refuted_values

QUIET = {"report": False, "progress": False, "jobs": 1}
CLAIMS = """
import workbench as wb

def boast(line, extra=0):
    found = wb.solve(line, "shortest-time")
    return {"balance": found.balance, "proven_bound": found.objective + extra}

def bound_only(line):
    return {"balance": None, "proven_bound": wb.solve(line, "cpsat").objective}
"""
TOY = """
import random

def solve(line, reheat, size, seed, reheat_after=5):
    noise = random.Random(seed).random() / 9
    loss = {10: 3, 20: -1, 30: 4, 5: 0}[reheat_after] * reheat + size + noise
    return {"balance": [[line.graph.ids[task]] for task in line.graph.order], "loss": loss}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    return tmp_path


def test_a_proven_bound_in_a_single_solve():
    line = wb.generate("simple", 20, seed=2)
    found = wb.solve(line, "rpw")
    loose = [[line.graph.ids[task]] for task in line.graph.order]

    def solved(**answer):
        result = wb.solve(line, lambda line: answer)
        return result.status, result.bound

    assert solved(balance=loose, proven_bound=20.0) == ("optimal", 20)
    assert solved(balance=loose, bound=20) == ("feasible", found.bound)
    assert solved(balance=None, proven_bound=19) == ("unknown", 19)
    assert solved(proven_bound=inf) == ("infeasible", None)
    with pytest.raises(wb.WorkbenchError, match="claimed a bound of 21, but a checked balance"):
        solved(balance=loose, proven_bound=21)
    with pytest.raises(wb.InputError, match="proven_bound must be a number"):
        solved(balance=loose, proven_bound="20")


def test_a_claim_that_another_run_beats_fails_and_one_that_stands_is_named(cli, folder):
    (folder / "claims.py").write_text(CLAIMS)
    (folder / "study.toml").write_text(
        "[instances]\ntasks = 30\ncycle_time = 40\ncount = 6\n"
        '[solver]\nname = ["claims:boast", "rpw"]\n'
    )
    done = cli("run", "study.toml", "--no-report", "--out", "out", "--jobs", "1", status=1)
    assert "it claimed a proven_bound of" in done.stderr
    table = pd.read_csv("out/results.csv")
    own, rival = (table[table["solver"] == name] for name in ("claims:boast", "rpw"))
    honest = [wb.solve(line, "shortest-time") for line in wb.load_results("out").lines.values()]
    is_beaten = [a.objective > b for a, b in zip(honest, rival["objective"], strict=True)]
    assert (own["status"] == "failed").tolist() == is_beaten
    assert (rival["bound"] <= rival["objective"]).all()

    results = wb.run_study(
        "study.toml", "out", {"solver.name": ["claims:bound_only", "rpw"]}, **QUIET
    )
    rival = results.table.query("solver == 'rpw'")
    is_raised = rival["bound"] > rival["solver_bound"]
    assert is_raised.any()
    assert (rival["bound_claimed_by"] == "claims:bound_only").equals(is_raised)
    assert (rival["status"][is_raised] == "feasible").all()
    assert "claims:bound_only claims" in results.claimed_bounds


def conditional_study(folder, **changes):
    (folder / "toy.py").write_text(TOY)
    solver = {"name": "toy:solve", "reheat": [False, True], "reheat_after": [10, 20, 30]}
    return {
        "instances": {"tasks": 5, "count": 8},
        "solver": solver | {"size": [0, 1]},
        "conditions": {"reheat_after": {"reheat": True}},
        "report": {"response": "loss"},
    } | changes


def test_a_grid_skips_duplicates_and_tests_the_conditional_factor_where_it_matters(folder):
    results = wb.run_study(conditional_study(folder, confirmation={"count": 4}), "out", **QUIET)
    assert len(results.table) == 8 * (1 + 3) * 2
    assert results.table["reheat_after"].isna().equals(~results.table["reheat"])
    # Reheating is worse on average, and yet the best choice.
    assert results.verdicts.recommended == {"reheat": True, "reheat_after": 20, "size": 0}
    assert set(results.verdicts.effects.values()) == {"shown"}
    assert results.verdicts.across.spread("reheat_after").difference == pytest.approx(5, abs=0.1)
    assert "reheat/reheat_after" in set(pd.read_csv("out/anova.csv")["term"])
    report = reports.FactorialReport("", out="out", run_missing=False)
    for section in ("answer", "main_effects", "interactions", "settings", "across_instances"):
        getattr(report, section)()
    report.range_tests()
    report.confirmation()


def test_a_tuning_whose_favourite_has_no_range_uses_all_its_runs(folder):
    (folder / "kinds.py").write_text(
        "def solve(line, kind, heat=1, cooling=1, tenure=1):\n"
        "    stations = [[line.graph.ids[task]] for task in line.graph.order]\n"
        "    return {'balance': stations, 'loss': {'rule': 1, 'sa': 2 + heat, 'tabu': 3}[kind]}\n"
    )
    ranges = {name: {"min": 0.1, "max": 9.0} for name in ("heat", "cooling", "tenure")}
    study = {
        "design": "tune",
        "instances": {"tasks": 5},
        "solver": {"name": "kinds:solve", "kind": ["rule", "sa", "tabu"], **ranges},
        "conditions": {name: {"kind": "tabu" if name == "tenure" else "sa"} for name in ranges},
        "report": {"response": "loss"},
        "tune": {"runs": 60},
    }
    results = wb.run_study(study, "out", **QUIET)
    assert results.verdicts.recommended == {"kind": "rule"}
    assert len(results.table) == 60
    longer = wb.run_study(study, "out", {"tune.runs": 64}, **QUIET)
    assert longer.setting_levels[:60] == results.setting_levels


@pytest.mark.parametrize("design", ["full", "race", "tune"])
def test_a_parameter_that_does_not_matter_is_not_recommended(folder, design):
    study = conditional_study(
        folder, design=design, **({"tune": {"runs": 80}} if design == "tune" else {})
    )
    results = wb.run_study(study, "out", {"solver.reheat_after": [10, 30]}, **QUIET)
    assert len(results.setting_levels) == 6
    assert results.verdicts.recommended == {"reheat": False, "size": 0}
    assert "reheat_after" not in results.recommended_solver()
    kinds = {
        "full": reports.FactorialReport,
        "race": reports.RaceReport,
        "tune": reports.TuningReport,
    }
    kinds[design]("", out="out", run_missing=False).answer()
    assert "Recommended: reheat = no, size = 0." in Path("out/summary.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"conditions": {"reheat_aftre": {"reheat": True}}}, "did you mean 'reheat_after'"),
        ({"conditions": {"reheat_after": {"reheat": "yes"}}}, "its levels are False, True"),
        ({"conditions": {"reheat_after": True}}, "must give a level of another parameter"),
        ({"conditions": {"size": {"reheat": True}, "reheat": {"size": 1}}}, "has a cycle"),
        ({"design": "orthogonal"}, "takes no .conditions"),
    ],
)
def test_faulty_conditions(folder, changes, message):
    with pytest.raises(wb.InputError, match=message):
        wb.run_study(conditional_study(folder, **changes), "out", **QUIET)


@pytest.fixture
def paper(folder):
    """Raw files in a folder, with a table of their families, best values and printed results."""
    shutil.copy(Path(__file__).parents[1] / "search" / "robot_line.py", folder)
    (folder / "data").mkdir()
    rows = ["file;family;best_known;HGA;IPBS"]
    for number in range(6):
        (folder / "data" / f"r{number}.dat").write_text(ALB.replace("4 2", f"4 {number + 1}"))
        rows.append(f"r{number}.dat;{'ab'[number % 2]};5;{7 + number},5;{5 if number else ''}")
    (folder / "data" / "table.csv").write_text("\n".join(rows))
    (folder / "study.toml").write_text(
        '[instances]\nproblem = "robot_line:RobotLine"\nrows = "data/table.csv"\n'
        '[solver]\nname = "annealing"\ntemperature = [0.1, 1.0]\n[budget]\nevaluations = 40\n'
        '[confirmation]\n[[published]]\nfile = "data/table.csv"\ncolumns = ["HGA", "IPBS"]\n'
    )
    return folder


@pytest.mark.filterwarnings("ignore:.*IPBS of table.csv has no value for r0")
def test_rows_name_files_and_printed_results_join_the_comparison(paper):
    changes = {"solver.temperature": 0.1, "confirmation": False}
    results = wb.run_study("study.toml", "out", changes, **QUIET)
    assert results.instance_factors == ["family"]
    assert results.table["family"].tolist() == list("ababab")
    assert results.table["reference"].eq(5).all()
    shutil.rmtree("data")
    comparison = wb.compare("out")
    assert comparison.solved == {"annealing": 6, "HGA": 6, "IPBS": 5}
    assert (comparison.mean_rpd["HGA"], comparison.mean_rpd["IPBS"]) == (pytest.approx(110), 0)
    report = reports.FactorialReport("", out="out", run_missing=False)
    report.answer()
    report.algorithms()
    assert "HGA (printed)" in Path("out/tables/by-instance.tex").read_text()
    assert "printed" in Path("out/summary.txt").read_text("utf-8")


def test_a_row_without_its_file_is_named(paper):
    (paper / "data" / "r3.dat").unlink()
    with pytest.raises(wb.InputError, match=r"table.csv: row 5: there is no file .*r3.dat"):
        wb.run_study("study.toml", "out", **QUIET)


def rerun_elsewhere(package, place):
    """Unpack a package, and run its command on the workbench that it holds."""
    with zipfile.ZipFile(package) as archive:
        archive.extractall(place)
    with zipfile.ZipFile(next(place.glob("*.whl"))) as wheel:
        assert "workbench/shipped/notebooks/factorial.ipynb" in wheel.namelist()
    (command,) = [row for row in (place / "README.md").read_text().splitlines() if " run st" in row]
    words = [sys.executable, "-m", *command.split(), "--no-report", "--jobs", "1"]
    done = subprocess.run(words, cwd=place, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for table in (place / "results").glob("[cr]*.csv"):
        pd.testing.assert_frame_equal(timeless(place / "rerun" / table.name), timeless(table))


@pytest.mark.slow
def test_a_package_gives_the_same_tables_and_says_what_it_lacks(cli, paper, tmp_path_factory):
    cli("run", "study.toml", "--out", "out", "--no-report", "--jobs", "1", "--set", "seed=5")
    shutil.rmtree("data")
    assert "Not included" not in cli("export", "out", "--out", "paper.zip").stdout
    place = tmp_path_factory.mktemp("referee")
    rerun_elsewhere("paper.zip", place)
    assert (place / "rerun" / "confirmation.csv").is_file()
    assert wb.compare(place / "rerun").mean_rpd == wb.compare("out").mean_rpd
    assert f"pandas=={pd.__version__}" in (place / "requirements.txt").read_text().split()
    with (paper / "robot_line.py").open("a") as file:
        file.write("CHANGED = True\n")
    said = cli("export", "out", "--out", "paper.zip").stdout
    assert "Not included: robot_line.py as the runs used it" in said


CELL = """
from functools import cached_property, cache
{robot_line}
BONUS = {bonus}

class Mine(RobotLine):
    @cached_property
    def bonus(self):
        return BONUS

    def score(self, balance):
        return super().score(balance) + self.bonus

@cache
def tries(effort):
    return {{"low": 5, "high": 50}}[effort]

def search(line, effort="low", seed=0):
    found = wb.solve(line, "annealing", evaluations=tries(effort), seed=seed)
    return {{"balance": found.balance}}
"""
RUN = """
lines = [wb.read({alb!r}.replace("4 2", f"4 {{k}}").encode(), Mine) for k in (1, 2, 3)]
study = {{"instances": lines, "solver": {{"name": search, "effort": ["low", "high"]}}}}
results = wb.run_study(study, {out!r}, report=False)
assert not len(results.failed), results.failure_message()
assert results.result(0).objective == results.table["objective"][0]
"""


@pytest.mark.slow
def test_a_solver_and_a_problem_in_cells_resume_go_stale_and_export(cli, folder, tmp_path_factory):
    robots = (Path(__file__).parents[1] / "search" / "robot_line.py").read_text()
    run = RUN.format(alb=ALB, out=str(folder / "out"))

    def kernel(*cells):
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.metadata["kernelspec"] = {
            "name": "python3",
            "language": "python",
            "display_name": "",
        }
        nbformat.write(notebook, "cells.ipynb")
        done = execute_notebook(folder / "cells.ipynb", folder / "done.ipynb", {})
        return [json.dumps(cell.outputs) for cell in done.cells if cell.source == run]

    first, edited = (CELL.format(robot_line=robots, bonus=bonus) for bonus in (0, 100))
    assert "6 runs, 0 already stored" in kernel(first, run)[0]
    before = pd.read_csv("out/results.csv")
    resumed, repeated = kernel("other = 1", f"# A comment\n{first}", run, edited, run)
    assert "6 runs, 6 already stored" in resumed
    assert "because this changed: __main__:Mine" in repeated
    assert pd.read_csv("out/results.csv")["objective"].equals(before["objective"] + 100)
    assert "Not included" not in cli("export", "out", "--out", "paper.zip").stdout
    place = tmp_path_factory.mktemp("referee")
    rerun_elsewhere("paper.zip", place)
    assert "BONUS = 100" in (place / "cells" / "Mine.py").read_text()


def test_what_cannot_be_sent_to_a_worker_is_named(folder):
    with open("log.txt", "w") as log, pytest.raises(wb.InputError, match="lambda cannot be sent"):
        wb.run_study({"instances": {"tasks": 4}, "solver": {"name": lambda line: log}}, **QUIET)


def test_the_dry_run_leaves_a_slow_first_call_out(cli, folder):
    (folder / "slow.py").write_text(
        "import functools, time\nprepare = functools.cache(lambda: time.sleep(1))\n"
        "def solve(line):\n    prepare()\n"
        "    return [[line.graph.ids[t]] for t in line.graph.order]"
    )
    study = 'replications = 2000\n[instances]\ntasks = 4\n[solver]\nname = "slow:solve"'
    (folder / "study.toml").write_text(study)
    # With that second in the mean of twelve trials, it would be over 160.
    assert cli("run", "study.toml", "--dry-run", "--jobs", "1", "--json")["seconds"] < 80


def test_the_comparison_notebook_says_which_one_suits_a_users_study(folder):
    (folder / "study.toml").write_text('[instances]\ntasks = 4\n[solver]\nname = "rpw"')
    with pytest.raises(wb.InputError, match=r"use factorial\.ipynb"):
        reports.ComparisonReport("study.toml")
    assert not (folder / "results").exists()


def test_a_trace_without_times_is_named_in_the_plot():
    line = wb.generate("simple", 6)
    result = wb.solve(line, lambda line: {"balance": wb.solve(line, "rpw"), "trace": [(1, 9)]})
    assert (
        "no trace by seconds for mine"
        in wb.plots.convergence({"mine": result}, by="seconds").get_title()
    )


def test_headers_as_a_paper_spells_them(folder):
    wb.write(wb.generate("simple", 6), "a.json")
    Path("rows.csv").write_text("File,Best Known,Max-Workers\na.json,2,3\n")
    Path("paper.csv").write_text("Instance,Cycle Time,Ga\na,70,3\na,80,2\n")
    study = {
        "instances": {"rows": "rows.csv", "cycle_time": 70},
        "solver": {"name": "rpw"},
        "published": [{"file": "paper.csv", "columns": ["GA"]}],
    }
    with pytest.warns(wb.InputWarning, match="'Max-Workers' sets no field.*max_workers"):
        results = wb.run_study(study, "out", **QUIET)
    assert results.table["reference"].tolist() == [2]
    assert [list(own.objectives.values()) for own in results.published] == [[[3]]]


def test_text_under_a_header_that_is_only_spelt_like_a_field(folder):
    """Release 0.2.0 passed over such a column, so its studies must still open."""
    wb.write(wb.generate("simple", 6, seed=1), "a.json")
    Path("best.csv").write_text("Instance,Stations,Best\na,2 or 3,2\n")
    study = {"instances": {"files": "a.json", "reference": "best.csv"}, "solver": {"name": "rpw"}}
    with pytest.warns(wb.InputWarning, match="'Stations'.*not used to match the instances"):
        results = wb.run_study(study, "out", **QUIET)
    assert results.table["reference"].tolist() == [2]
    Path("best.csv").write_text("Instance,stations,Best\na,2 or 3,2\n")
    with pytest.raises(wb.InputError, match="'stations'"):
        wb.run_study(study, "out", **QUIET)


def beside_a_paper(table, cycle_times=(70, 80), **instances):
    wb.write(wb.generate("simple", 6, seed=1), "a.json")
    Path("paper.csv").write_text(table)
    return {
        "instances": {"files": "a.json", "cycle_time": list(cycle_times), **instances},
        "solver": {"name": "rpw"},
        "published": [] if instances else [{"file": "paper.csv", "columns": ["GA"]}],
    }


@pytest.mark.parametrize(
    ("table", "cycle_times", "cause"),
    [
        ("file,C,GA\na,70,3\na,80,2\n", [70, 80], "2 rows for a cycle_time=70"),
        ("file,C,GA\na,70,3\na,80,2\n", [70], "2 rows for a"),
        ("file,C,run,GA\na,70,1,3\na,80,1,2\n", [70], "2 rows for a"),
        ("file,GA\na,3\n", [70, 80], "one row for both a cycle_time=70 and a cycle_time=80"),
    ],
)
def test_rows_and_instances_that_do_not_pair_up(folder, table, cycle_times, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.run_study(beside_a_paper(table, cycle_times), "out", **QUIET)
    study = beside_a_paper(table, cycle_times, reference={"file": "paper.csv", "column": "GA"})
    with pytest.warns(wb.InputWarning, match=f"{cause}.*the lowest value counts"):
        wb.run_study(study, "out", **QUIET)


@pytest.mark.filterwarnings("error::workbench.InputWarning")
@pytest.mark.parametrize(
    "table",
    [
        "file,Cycle Time,Run,GA\na,70,1,3\na,70,2,4\na,80,1,2\n",
        "instance,seed,GA\na cycle_time=70,1,3\na cycle_time=70,2,4\na cycle_time=80,1,2\n",
    ],
)
def test_the_advised_columns_pair_them_up_also_in_a_package(cli, folder, table):
    results = wb.run_study(beside_a_paper(table), "out", **QUIET)
    assert list(results.published[0].objectives.values()) == [[3, 4], [2]]
    cli("export", "out", "--out", "paper.zip")
    with zipfile.ZipFile("paper.zip") as archive:
        archive.extractall("unpacked")
    again = wb.run_study(next(Path("unpacked").rglob("study.toml")), "again", **QUIET)
    assert again.published[0].objectives == results.published[0].objectives


def test_any_field_tells_rows_of_one_file_apart(folder):
    wb.write(wb.generate("multi-manned", 6, seed=1), "a.json")
    Path("rows.csv").write_text("file,station_cost,best_known,GA\na.json,1,7,9\na.json,500,8,10\n")
    study = {
        "instances": {"rows": "rows.csv"},
        "solver": {"name": "ga"},
        "published": [{"file": "rows.csv", "columns": ["GA"]}],
    }
    plan = load_design(study).plan()
    assert [instance.reference[0] for instance in plan.instances] == [7, 8]
    assert list(plan.published[0].objectives.values()) == [[9], [10]]


def test_a_printed_value_below_a_lower_bound_is_named(folder):
    study = beside_a_paper("file,cycle_time,GA\na,70,1\na,80,2\n")
    with pytest.warns(wb.InputWarning, match=r"GA .* on a cycle_time=70 \(1 against 2\)\. They"):
        wb.run_study(study, "out", **QUIET)
    assert "below this study's lower bound" in " ".join(wb.compare("out").read)


@pytest.mark.parametrize(
    ("printed", "bound", "is_refuted"),
    [
        (12, 12.4, False),
        (12, 12.6, True),
        (12.3, 12.34, False),
        (12.3, 12.4, True),
        (1e9, 1e9, False),
    ],
)
def test_a_papers_rounding_refutes_nothing(printed, bound, is_refuted):
    runs = pd.DataFrame({"instance": ["a"], "bound": [bound]})
    assert bool(refuted_values([Published("GA", "", {"a": [printed]})], runs)) == is_refuted
