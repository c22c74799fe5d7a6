import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import SMALL, write_own_study
from workbench import reports
from workbench.resources import shipped

SMALLER_GRID = [
    "instances.tasks=10,20",
    "instances.order_strength=0.25,0.75",
    "solver.mutation=shift",
    "solver.population=20,60",
    "solver.mutation_probability=0.15",
    "budget.evaluations_per_task=30",
]


@pytest.mark.slow
def test_the_calibration_report_runs_whatever_kernels_are_registered(cli, tmp_path, monkeypatch):
    (kernel := tmp_path / "jupyter" / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "broken", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    overrides = [word for item in SMALLER_GRID for word in ("--set", item)]
    printed = cli("run", "ga-calibration", "--out", out := tmp_path / "é {1}", *overrides).stdout
    assert printed.count("Recommended") == 1
    assert "Confirmation on 40 fresh instances" in printed
    assert "more than the solver auto" in printed
    assert printed.rstrip().endswith(str(out / "report.html"))
    html = (out / "report.html").read_text(encoding="utf-8")
    assert html.count("data:image/png") >= 5
    pictures = list((out / "figures").glob("*.png"))
    assert len(pictures) >= 5
    assert all(path.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for path in pictures)
    assert not re.search(r'(src|href)="(?!data:|#)', html)
    terms = pd.read_csv(out / "anova.csv")["term"].tolist()
    assert {"tasks", "crossover:restart_after"} <= set(terms)
    assert not {"instance", "tasks:order_strength"} & set(terms)


@pytest.mark.slow
def test_plain_papermill_runs_what_is_missing(tmp_path):
    notebook = shipped("notebooks") / "mixed-model.ipynb"
    parameters = [
        "-p",
        "out",
        "out",
        "-p",
        "overrides",
        "instances.tasks=40,45; solver.iterations=20",
    ]
    subprocess.run(
        [sys.executable, "-m", "papermill", notebook, "done.ipynb", *parameters],
        cwd=tmp_path,
        check=True,
    )
    assert len(pd.read_csv(tmp_path / "out" / "results.csv")) == 32
    verdict = pd.read_csv(tmp_path / "out" / "tables" / "verdict.csv")
    assert verdict["groups, highest mean first"][2] == "alg4 | alg2 alg3 alg1"
    assert "within 0.1" in (tmp_path / "done.ipynb").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_race_report_gives_survivors_and_no_anova(cli, tmp_path):
    (tmp_path / "study.toml").write_text(SMALL)
    assert (
        "survive all 8 blocks"
        in cli("run", "study.toml", "--out", "out", "--set", "design=race").stdout
    )
    assert "sum of squares" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_worked_example_replicates(cli):
    printed = cli("run", "cost-versus-time").stdout
    assert "It costs 183" in printed
    assert "NO " not in printed


def summary(kind, study, overrides, folder):
    """Run every section of a report in this process, which is quicker than a notebook."""
    report = kind(study, overrides, folder)
    notebook = shipped("notebooks") / f"{kind.__name__.removesuffix('Report').lower()}.ipynb"
    for section in re.findall(r"report\.(\w+)\(\)", notebook.read_text(encoding="utf-8")):
        getattr(report, section)()
    return (folder / "summary.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("study", "overrides", "expected"),
    [
        ("bowman-example", "solver.name=auto", "It costs 413"),
        ("kazemi-rules", "solver.2.budget.evaluations=200", "rules rank"),
        (
            "kazemi-table3",
            "replications=1; budget.evaluations=10",
            "NO   The GA reaches the printed costs",
        ),
        (
            "kazemi-table3",
            "replications=1; budget.evaluations=1; solver.worker_choice=fill",
            "cannot be checked",
        ),
        ("tabu-small", "", "of 27 proven rows"),
        ("crowded-rules", "instances.count=2", "Over 25 graphs"),
        ("crowded-table3", "budget.seconds=0.01", "It needs 369"),
        ("mixed-model-optimality", "solver.2.budget.seconds=1", "proven optima"),
        ("skilled", "solver.1.patience=5; solver.2.budget.seconds=0.2", "lines of 32 tasks"),
        ("best-known", "budget.seconds=0.02", "Crowded: better than printed"),
    ],
)
@pytest.mark.slow
def test_each_comparison_with_a_paper(data, tmp_path, study, overrides, expected):
    assert expected in summary(reports.ComparisonReport, study, overrides, tmp_path)


def test_the_count_of_wins_over_annealing_is_that_of_our_runs(data, tmp_path):
    text = summary(
        reports.ComparisonReport, "tabu-large", "replications=1; budget.evaluations=300", tmp_path
    )
    runs = pd.read_csv(tmp_path / "results.csv")
    costs = runs.pivot(index="instance", columns="solver", values="objective")
    lead = costs["annealing"] - costs["tabu"]
    ours = f"It wins {(lead > 0).sum()}, ties {(lead == 0).sum()} and loses {(lead < 0).sum()} rows"
    assert ours in text
    assert "it wins 30, ties 6 and loses 4" in text  # The paper's claim stands beside it.


@pytest.mark.parametrize(
    ("names", "reason"), [("rpw", "two or more levels"), (["rpw", "comsoal"], "No effect is shown")]
)
def test_a_study_too_small_for_a_model_still_gets_a_report(tmp_path, names, reason):
    study = {"instances": {"tasks": 12}, "solver": {"name": names}}
    assert reason in summary(reports.FactorialReport, study, "", tmp_path)


def test_an_incomplete_grid_is_analysed_as_unbalanced(tmp_path):
    (tmp_path / "study.toml").write_text(SMALL)
    wb.run_study(tmp_path / "study.toml", tmp_path, report=False)
    with closing(sqlite3.connect(tmp_path / "study.db")) as database, database:
        database.execute("DELETE FROM runs WHERE rowid IN (2, 3, 9)")
    report = reports.FactorialReport("", out=tmp_path, run_missing=False)
    assert "3 of 32 runs have no result" in report.gaps()
    assert any("unbalanced" in note and "are adjusted" in note for note in report.analysis.notes)


def test_a_setting_with_failed_runs_is_not_recommended_and_old_figures_move_away(tmp_path):
    write_own_study(tmp_path, ["fine", "good"])
    results = wb.run_study(tmp_path / "study.toml", tmp_path, "replications=2", report=False)
    with closing(sqlite3.connect(tmp_path / "study.db")) as database, database:
        database.execute(
            "DELETE FROM runs WHERE rowid = (SELECT rowid FROM runs WHERE stations = 5)"
        )
    report = reports.FactorialReport("", out=tmp_path, run_missing=False)
    report.answer()
    assert "No recommendation: mode = good" in (tmp_path / "summary.txt").read_text()
    wb.run_study(tmp_path / "study.toml", results.folder, report=False)
    assert not (tmp_path / "tables").exists()
    assert (tmp_path / "earlier" / "design-1" / "tables").is_dir()


@pytest.mark.parametrize(
    ("kind", "study", "overrides"),
    [
        (reports.CalibrationReport, "ga-calibration", [*SMALLER_GRID, "confirmation=false"]),
        (reports.MixedModelReport, "mixed-model", "instances.tasks=12,15; solver.iterations=2"),
    ],
)
def test_the_plain_cells_of_a_notebook_give_our_anova(kind, study, overrides, tmp_path):
    names = {"report": kind(study, overrides, tmp_path)}
    notebook = shipped("notebooks") / f"{study.removeprefix('ga-')}.ipynb"
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code" and "to-copy" in cell["metadata"].get("tags", ()):
            exec("".join(cell["source"]), names)
    plain = names["table"].dropna()
    theirs = {frozenset(re.findall(r"C\((\w+)", term)): own for term, own in plain["F"].items()}
    ours = names["report"].analysis.anova.dropna(subset="F")
    assert {frozenset(row.term.split(":")): row.F for row in ours.itertuples()} == pytest.approx(
        theirs
    )
