"""Users have copies of the releases' templates, report notebooks and lessons. They still run."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.release.copies import NOTEBOOKS, run_cells, table_columns
from tests.study.support import SMALL
from workbench.reports.page import Page

pytestmark = pytest.mark.slow

FIRST = Path(__file__).with_name("v0_1_0")
SECOND = Path(__file__).with_name("v0_2_0")
FEW_SETTINGS = (
    "instances.tasks=10,20; instances.order_strength=0.25,0.75; solver.mutation=shift; "
    "solver.population=20,60; solver.mutation_probability=0.15; budget.evaluations_per_task=20"
)
SHORT_RUNS = "instances.tasks=40,45; solver.iterations=5"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Figures are still drawn; only their slow export, which other tests cover, is left out.
    monkeypatch.setattr(Page, "figure", lambda *_: None)


def test_the_template_study_runs_and_its_notebook_too(cli, tmp_path):
    shutil.copytree(FIRST / "template", tmp_path, dirs_exist_ok=True)
    cli("run", "study.toml", "--no-report")
    names = run_cells(tmp_path / "explore.ipynb")
    assert len(names["results"].table) == 96
    assert names["results"].failed.empty


@pytest.mark.parametrize(
    ("release", "name", "parameters"),
    [
        (FIRST, "calibration", {"overrides": FEW_SETTINGS}),
        (FIRST, "factorial", {"study": "small.toml"}),
        (FIRST, "race", {"study": "small.toml"}),
        (FIRST, "mixed-model", {"overrides": SHORT_RUNS}),
        (FIRST, "comparison", {"overrides": "solver.name=cpsat"}),
        (SECOND, "calibration", {"overrides": FEW_SETTINGS + "; confirmation.count=1"}),
        (SECOND, "mixed-model", {"overrides": SHORT_RUNS}),
    ],
)
def test_a_report_notebook(release, name, parameters, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    run_cells(release / "notebooks" / f"{name}.ipynb", out="out", **parameters)
    assert (tmp_path / "out" / "summary.txt").read_text(encoding="utf-8").strip()


def test_both_templates_of_0_2_0(cli, tmp_path):
    shutil.copytree(SECOND / "templates", tmp_path, dirs_exist_ok=True)
    few = ["--set", "replications=1", "--set", "instances.tasks=12", "--no-report", "--json"]
    for study in ("solver/study.toml", "solver/compare.toml", "problem/study.toml"):
        found = cli("run", study, *few)
        assert found["recommended"]
        assert not found["failed"]
    names = run_cells(tmp_path / "solver" / "explore.ipynb", study="solver/study.toml")
    assert len(names["results"].table) == 96


@pytest.mark.parametrize("store", NOTEBOOKS)
def test_a_report_of_0_2_0_keeps_its_tables_and_their_columns(store, tmp_path):
    folder = shutil.copytree(SECOND / "stores" / store, tmp_path / "out")
    run_cells(SECOND / "notebooks" / f"{NOTEBOOKS[store]}.ipynb", out="out", run_missing=False)
    now = table_columns(folder)
    for name, columns in json.loads((folder / "facts.json").read_bytes())["tables"].items():
        assert set(columns) <= set(now[name]), name


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda path: path.name)
def test_the_table_notebook(release, tmp_path):
    table = pd.read_csv(FIRST / "stores" / "race" / "design-1.csv")
    table.to_csv(tmp_path / "results.csv")
    options = {"block": "instance", "compare": "budget_evaluations"}
    run_cells(
        release / "notebooks" / "table.ipynb", factors="tasks,budget_evaluations", options=options
    )
    assert (tmp_path / "analysis" / "tables" / "range-test.csv").is_file()


def test_the_notebooks_for_a_surface_and_for_algorithms(tmp_path):
    shutil.copy(SECOND / "stores" / "response-surface" / "design-1.csv", tmp_path / "results.csv")
    run_cells(SECOND / "notebooks" / "table-surface.ipynb")
    assert (tmp_path / "analysis" / "tables" / "coefficients.csv").is_file()
    runs = pd.read_csv(SECOND / "stores" / "solvers" / "design-1.csv")
    runs = runs.assign(algorithm=runs["solver"], value=runs["objective"], graph=runs["instance"])
    wb.write(runs[["algorithm", "value", "instance", "graph"]], tmp_path / "comparison/runs.csv")
    run_cells(SECOND / "notebooks" / "algorithms.ipynb")
    assert len(pd.read_csv(tmp_path / "comparison" / "tables" / "pairs.csv")) == 3


def distinct_lessons():
    paths = [*FIRST.glob("notebooks/[1-9]-*.ipynb"), *SECOND.glob("notebooks/[1-9]-*.ipynb")]
    return sorted({path.read_bytes(): path for path in paths}.values())


@pytest.mark.parametrize("lesson", distinct_lessons(), ids=lambda p: f"{p.parts[-3]}-{p.stem}")
def test_a_lesson(lesson):
    assert "wb" in run_cells(lesson)
