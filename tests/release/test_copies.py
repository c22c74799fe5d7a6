"""Users have copies of the release's template, report notebooks and lessons. They still run."""

import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from tests.study.support import SMALL
from workbench.reports.page import Page

RELEASE = Path(__file__).with_name("v0_1_0")
FEW_SETTINGS = (
    "instances.tasks=10,20; instances.order_strength=0.25,0.75; solver.mutation=shift; "
    "solver.population=20,60; solver.mutation_probability=0.15; budget.evaluations_per_task=20"
)


def run_cells(notebook, **parameters):
    """Run a notebook's code in this process, which is quicker than a kernel."""
    names = {}
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
            plt.close("all")
        if "parameters" in cell["metadata"].get("tags", []):
            names |= parameters
    return names


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Figures are still drawn; only their slow export, which other tests cover, is left out.
    monkeypatch.setattr(Page, "figure", lambda *_: None)


def test_the_template_study_runs_and_its_notebook_too(cli, tmp_path):
    shutil.copytree(RELEASE / "template", tmp_path, dirs_exist_ok=True)
    cli("run", "study.toml", "--no-report")
    names = run_cells(tmp_path / "explore.ipynb")
    assert len(names["results"].table) == 96
    assert names["results"].failed.empty


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("calibration", {"overrides": FEW_SETTINGS}),
        ("factorial", {"study": "small.toml"}),
        ("race", {"study": "small.toml"}),
        ("mixed-model", {"overrides": "instances.tasks=40,45; solver.iterations=5"}),
        ("comparison", {"overrides": "solver.name=cpsat"}),
    ],
)
def test_a_report_notebook(name, parameters, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    run_cells(RELEASE / "notebooks" / f"{name}.ipynb", out="out", **parameters)
    assert (tmp_path / "out" / "summary.txt").read_text(encoding="utf-8").strip()


def test_the_table_notebook(tmp_path):
    table = pd.read_csv(RELEASE / "stores" / "race" / "design-1.csv")
    table.to_csv(tmp_path / "results.csv")
    options = {"block": "instance", "compare": "budget_evaluations"}
    run_cells(
        RELEASE / "notebooks" / "table.ipynb", factors="tasks,budget_evaluations", options=options
    )
    assert (tmp_path / "analysis" / "tables" / "range-test.csv").is_file()


@pytest.mark.parametrize(
    "lesson", sorted((RELEASE / "notebooks").glob("[1-6]-*.ipynb")), ids=lambda path: path.stem
)
def test_a_lesson(lesson):
    assert "wb" in run_cells(lesson)
