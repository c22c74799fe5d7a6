"""The release's stores open whole, and take more runs."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.release.record import GRID

STORES = Path(__file__).with_name("v0_1_0") / "stores"


def assert_whole(folder, name, design):
    results = wb.load_results(folder, design)
    wb.write(results.table, folder / "rebuilt.csv")
    recorded = pd.read_csv(STORES / name / f"design-{design}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "rebuilt.csv")[list(recorded)], recorded)
    balances = [results.result(row) for row in results.table.index]
    assert [result.objective for result in balances] == recorded["objective"].tolist()


@pytest.mark.parametrize(
    ("name", "designs"), [("first", 1), ("race", 1), ("own-solver", 1), ("two-designs", 2)]
)
def test_a_store_opens_whole_before_and_after_further_runs(name, designs, tmp_path):
    folder = shutil.copytree(STORES / name, tmp_path / "out")
    for design in range(1, designs + 1):
        assert_whole(folder, name, design)
    assert (folder / "study.db").read_bytes() == (STORES / name / "study.db").read_bytes()
    assert wb.run_study(GRID, folder, {"seed": 2}, report=False).failed.empty
    for design in range(1, designs + 1):
        assert_whole(folder, name, design)


def test_a_released_store_says_that_it_has_no_traces(tmp_path):
    shutil.copytree(Path(__file__).with_name("v0_1_0") / "stores" / "first", tmp_path / "out")
    results = wb.load_results(tmp_path / "out")
    assert not any(results.traces())
    assert "0.1.0 stored none" in wb.plots.convergence(results.result(0)).get_title()
