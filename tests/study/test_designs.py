"""The designs that are no whole grid, and benchmarks by name."""

import io
import zipfile
from itertools import combinations

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbench as wb
from tests.study.support import stored_runs, timeless
from workbench.resources import shipped
from workbench.stats.confounding import confounded, resolution
from workbench.study.designs import load_design
from workbench.study.designs.fractional import fraction_rows
from workbench.study.designs.orthogonal_arrays import orthogonal_rows

#: Reports a known function of its parameters, whose minimum is at x = 3, size = 20, kind = "b".
SOLVER = """
import math, random

def solve(line, seed, x=1.0, size=100, kind="a", idle=0):
    loss = (x - 3) ** 2 + math.log(size / 20) ** 2 + (kind != "b")
    loss += random.Random(seed).random() / 9
    return {"stations": [[line.graph.ids[task]] for task in line.graph.order], "loss": loss}
"""
RANGES = {"x": {"min": 0.0, "max": 4.0}, "size": {"min": 5, "max": 200, "log": True}}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bowl.py").write_text(SOLVER)

    def run(design, solver, out="out", report=False, jobs=None, **tables):
        study = {"design": design, "instances": {"tasks": 4, "count": 5}, **tables}
        study |= {"solver": {"name": "bowl:solve", **solver}, "report": {"response": "loss"}}
        study["confirmation"] = {"count": 5, "others": 2}
        return wb.run_study(study, out, report=report, progress=False, jobs=jobs)

    return run


def page(results):
    return (results.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("sizes", "rows"),
    [
        *(("222", 4), ("2222", 8), ("4222", 8), ("3333", 9), ("2" * 11, 12), ("4444", 16)),
        *(("44222", 16), ("233333", 18), ("633", 18), ("55555", 25), ("3" * 9, 27)),
        *(("2444444", 32), ("2222333", 36), ("23", 6)),
    ],
)
def test_the_smallest_array_is_found_and_is_balanced(sizes, rows):
    array = orthogonal_rows(dict(enumerate(map(int, sizes))))
    assert len(np.unique(array, axis=0)) == len(array) == rows
    for first, second in combinations(range(len(sizes)), 2):
        counts = pd.crosstab(array[:, first], array[:, second]).to_numpy()
        assert (counts == rows / (int(sizes[first]) * int(sizes[second]))).all()


def test_the_nearest_array_is_named_and_would_fit():
    with pytest.raises(wb.InputError, match="nearest is the L9, with 3 levels of c"):
        orthogonal_rows({"a": 3, "b": 3, "c": 4, "d": 3})


@pytest.mark.parametrize(("factors", "wanted", "rows"), [(7, 3, 8), (4, 4, 8), (5, 5, 16)])
def test_a_fraction_has_its_resolution_and_the_textbook_aliases(factors, wanted, rows):
    array = fraction_rows(dict.fromkeys("ABCDEFG"[:factors], 2), wanted)
    codes = dict(zip("ABCDEFG", array.T, strict=False))
    assert (len(array), resolution(codes)) == (rows, wanted)
    aliases = confounded(codes)
    assert (aliases["overlap %"] == 100).all()
    assert (aliases["order"] == 1).sum() == {3: 21, 4: 0, 5: 0}[wanted]
    assert (aliases["order"] == 2).sum() == {3: 21, 4: 3, 5: 0}[wanted]


def test_the_486_grid_becomes_an_l18_of_its_own_runs():
    full, array = (
        load_design("ga-calibration", {"design": design}).plan()
        for design in ("full", "orthogonal")
    )
    assert len(array.settings) == 18
    assert set(array.keys) < set(full.keys)


def test_an_array_recommends_and_confirms_a_setting_that_it_never_ran(run):
    levels = {"x": [1, 2, 3], "size": [5, 20, 80], "kind": ["a", "b", "c"]}
    results = run("orthogonal", levels, report=True)
    assert results.verdicts.recommended == {"x": 3, "size": 20, "kind": "b"}
    assert results.verdicts.runs_of_the_best.empty
    assert results.confirmation.table.query("role == 'recommended'")["loss"].max() < 1 / 9
    assert "an L9: 9 of the grid" in page(results)
    assert "are confounded with interactions" in page(results)
    assert not results.verdicts.across.table["term"].str.contains(":").any()


def test_a_fraction_finds_the_factors_that_matter(run):
    levels = {"x": [1, 3], "size": [5, 20], "kind": ["a", "b"], "idle": [0, 1]}
    results = run("fractional", levels)
    assert len(results.table) == 8 * 5
    assert list(results.verdicts.effects.values()) == ["shown"] * 3 + ["not shown"]


@pytest.mark.parametrize("kind", ["central-composite", "inscribed", "box-behnken"])
@pytest.mark.slow
def test_a_surface_finds_the_known_minimum(run, kind):
    solver = RANGES | {"idle": {"min": 0, "max": 10}, "kind": ["a", "b"]}
    is_usual = kind == "central-composite"
    results = run(
        "response-surface", solver, report=is_usual, **{"response-surface": {"kind": kind}}
    )
    best = results.verdicts.recommended
    assert (best["x"], best["size"], best["kind"]) == (pytest.approx(3, abs=0.05), 20, "b")
    assert results.verdicts.effects["x"] == "shown"
    assert results.table["size"].between(5, 200).all()
    assert not is_usual or "Lack of fit is not shown" in page(results)


def test_tuning_resumes_and_is_the_same_for_any_number_of_jobs(run, tmp_path):
    solver = RANGES | {"kind": ["a", "b", "c"], "idle": {"min": 0, "max": 10}}
    run("tune", solver, "resumed", jobs=1, tune={"runs": 110})
    resumed = run("tune", solver, "resumed", jobs=1, tune={"runs": 300})
    stored = stored_runs(tmp_path / "resumed")
    results = run("tune", solver, jobs=2, report=True, tune={"runs": 300})
    pd.testing.assert_frame_equal(timeless(resumed.table), timeless(results.table))
    assert len(results.table) == 300
    run("tune", solver, "resumed", tune={"runs": 300})
    assert stored_runs(tmp_path / "resumed") == stored < 300 + 50
    assert results.confirmation.table.query("role == 'recommended'")["loss"].mean() < 0.5
    assert results.verdicts.importance["factor"].iloc[-1] == "idle"
    assert "its own score flatters it" in page(results)
    assert "ended after" not in page(results)


def test_tuning_a_small_grid_ends(run):
    results = run("tune", {"kind": ["a", "b"]}, tune={"runs": 100})
    assert len(results.table) == 10
    assert "ended after 10 of its 100 runs" in results.verdicts.early_end


@pytest.mark.parametrize(
    ("design", "solver", "message"),
    [
        ("full", {"population": {"min": 10, "max": 20}}, "is a range, which needs"),
        ("tune", {"population": {"min": 1, "max": 20}}, "population' must be greater"),
        ("tune", {"population": {"min": 30, "max": 20}}, "min below its max"),
        ("tune", {"population": {"min": 10, "mx": 20}}, "did you mean 'max'"),
        ("fractional", {"population": [10, 20, 30]}, "population has 3"),
        ("response-surface", {"population": [10, 20]}, "needs 1 to 8 ranges"),
        ("orthogonal", {}, "needs lists or ranges"),
    ],
)
def test_a_design_that_cannot_be_made_says_why(design, solver, message):
    study = {"design": design, "instances": {"tasks": 5}, "solver": {"name": "ga", **solver}}
    with pytest.raises(wb.InputError, match=message):
        load_design(study).plan()


def instances(**group):
    study = {"instances": group, "solver": {"name": "auto"}}
    return load_design(study).plan().instances


def test_a_papers_rows_by_name(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = instances(rows="kazemi_table3")
    assert (len(rows), rows[0].problem.name, rows[0].reference[0]) == (54, "multi-manned", 198)
    printed = instances(rows="kazemi_table3", graphs=["arc83"], reference="printed")
    table = pd.read_csv(shipped("studies") / "published" / "kazemi_table3.csv")
    assert [row.reference[0] for row in printed] == table.query("graph == 'ARC83'")[
        "ga_cost"
    ].tolist()
    assert instances(rows="kazemi_table3", wages="random")[0].reference is None
    assert len(instances(rows="published/crowded_table3.csv", problem="crowded")) == 54
    assert len(instances(rows="scholl")) == 269


def test_scholls_rows_come_from_the_workbook_in_the_download(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("WORKBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "none"))
    with pytest.raises(wb.InputError, match="workbench data fetch scholl"):
        instances(rows="scholl")
    book = openpyxl.Workbook()
    book.active.append(["ARC83.IN2", "Arcus1", 3])
    sheet = book.create_sheet("SALBP-1 data set")
    for row in (["name", "c", "m*"], ["Arcus1", 5, 2], ["Arcus1", 4, "[2,3]"]):
        sheet.append(row)
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr("SALBP data sets.xlsx", content.getvalue())
        archive.writestr("precedence graphs/ARC83.IN2", "3\n2\n3\n4\n1,2\n-1,-1\n")
    cli("data", "add", "download.zip")
    assert [row.reference[0] for row in instances(rows="scholl")] == [2, 3]


@pytest.mark.slow
def test_several_solvers_are_compared_with_their_traces(tmp_path):
    study = {"instances": {"problem": "multi-manned", "tasks": [12, 16], "count": 2}}
    study |= {"solver": {"name": ["ga", "tabu"]}, "budget": {"evaluations": 300}, "replications": 2}
    results = wb.run_study(study, tmp_path, progress=False)
    files = {path.name for path in tmp_path.glob("*/*")}
    assert {"by-instance.tex", "by-group.tex", "convergence-by-seconds.pdf"} <= files
    first = results.table.query("solver == 'ga'").iloc[:2]["objective"]
    row = wb.compare(results).by_instance["ga"].iloc[0]
    assert row[["best", "mean", "SD"]].tolist() == pytest.approx(
        [first.min(), first.mean(), first.std()]
    )
    assert wb.plots.convergence(results.result(0)).lines
