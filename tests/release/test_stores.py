"""The releases' stores open whole, and take more runs."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.release.record import GRID, STUDIES
from workbench.problems import problem_named

STORES = Path(__file__).with_name("v0_1_0") / "stores"
SECOND = Path(__file__).with_name("v0_2_0")


def assert_whole(results, path):
    rebuilt = results.folder / "rebuilt.csv"
    wb.write(results.table, rebuilt)
    recorded = pd.read_csv(path)
    pd.testing.assert_frame_equal(pd.read_csv(rebuilt)[list(recorded)], recorded)
    balances = [results.result(row) for row in results.table.index]
    assert [result.objective for result in balances] == recorded["objective"].tolist()


@pytest.mark.parametrize(
    ("name", "designs"), [("first", 1), ("race", 1), ("own-solver", 1), ("two-designs", 2)]
)
def test_a_store_opens_whole_before_and_after_further_runs(name, designs, tmp_path):
    folder = shutil.copytree(STORES / name, tmp_path / "out")
    for design in range(1, designs + 1):
        assert_whole(wb.load_results(folder, design), STORES / name / f"design-{design}.csv")
    assert (folder / "study.db").read_bytes() == (STORES / name / "study.db").read_bytes()
    assert wb.run_study(GRID, folder, {"seed": 2}, report=False).failed.empty
    for design in range(1, designs + 1):
        assert_whole(wb.load_results(folder, design), STORES / name / f"design-{design}.csv")


def test_a_released_store_says_that_it_has_no_traces(tmp_path):
    shutil.copytree(Path(__file__).with_name("v0_1_0") / "stores" / "first", tmp_path / "out")
    results = wb.load_results(tmp_path / "out")
    assert not any(results.traces())
    assert "no trace by evaluations for ga" in wb.plots.convergence(results.result(0)).get_title()


@pytest.mark.parametrize("name", STUDIES)
def test_a_store_of_0_2_0_keeps_its_confirmation_and_its_verdicts(name, tmp_path):
    recorded = SECOND / "stores" / name
    facts = json.loads((recorded / "facts.json").read_bytes())
    folder = shutil.copytree(recorded, tmp_path / "out")
    # Opening a store imports no code, so its user imports the problem first.
    problem_named("my_problem:SetupLine", [SECOND / "templates" / "problem"])

    def assert_all_there():
        results = wb.load_results(folder, 1)
        assert_whole(results, recorded / "design-1.csv")
        assert_whole(results.confirmation, recorded / "confirmation.csv")
        assert [len(trace) for trace in results.traces()] == facts["trace points"]
        assert results.verdicts.effects == facts["effects"]
        assert results.verdicts.recommended == facts["recommended"]
        assert results.recommended_solver() == facts["solver"]

    assert_all_there()
    assert (folder / "study.db").read_bytes() == (recorded / "study.db").read_bytes()
    assert wb.run_study(GRID, folder, {"seed": 2}, report=False).failed.empty
    assert_all_there()


def test_runs_of_0_2_0_are_kept_on_request_after_an_upgrade(tmp_path):
    folder = shutil.copytree(SECOND / "stores" / "solvers", tmp_path / "out")
    study, overrides = STUDIES["solvers"]
    kept = wb.run_study(study, folder, overrides, report=False, keep_runs=True)
    assert kept.provenance["kept runs"]
    # The tables hold each run's seconds, which no new run would meet.
    assert_whole(kept, SECOND / "stores" / "solvers" / "design-1.csv")
    assert_whole(kept.confirmation, SECOND / "stores" / "solvers" / "confirmation.csv")
