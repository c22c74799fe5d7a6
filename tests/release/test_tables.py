"""Seeded heuristics give the release's results, to the last assignment."""

from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.release import surface

RELEASE = Path(__file__).with_name("v0_1_0")


@pytest.mark.parametrize("problem", surface.HEURISTICS)
def test_each_heuristic_gives_the_recorded_line_and_trace(problem):
    recorded = pd.read_csv(RELEASE / "heuristics.csv", dtype={"balance": str, "trace": str})
    recorded = recorded[recorded["run"].str.startswith(problem)].reset_index(drop=True)
    table = surface.heuristic_table(problem)
    pd.testing.assert_frame_equal(table, recorded, check_dtype=False, rtol=1e-12)


def assert_rows_of_the_calibration(path):
    """Each row of a results.csv must be the recorded row of the same seed."""
    recorded = pd.read_csv(RELEASE / "calibration.csv.xz").set_index("seed")
    table = pd.read_csv(path).set_index("seed")
    shared = [name for name in recorded if name in table]
    pd.testing.assert_frame_equal(table[shared], recorded.loc[table.index, shared], rtol=0)
    return len(table)


def test_a_ninth_of_the_calibration_is_the_recorded_table(tmp_path):
    ninth = {"solver.mutation_probability": 0.1, "solver.population": 40}
    wb.run_study("ga-calibration", tmp_path, ninth, report=False)
    assert assert_rows_of_the_calibration(tmp_path / "results.csv") == 972
