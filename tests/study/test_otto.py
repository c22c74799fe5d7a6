"""The best known values of Otto's instances, and the check of the balances behind them."""

import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from workbench import reports

ROWS = Path(__file__).parents[2] / "studies" / "rows"
CHECK = runpy.run_path(str(ROWS / "check_otto.py"))
TEXT = """<number of tasks>\r\n3\r\n<cycle time>\r\n10\r\n<task times>\r\n1 6\r\n2 4\r\n3 5
<precedence relations>\n1,3\n<end>"""


def check(source):
    command = [sys.executable, "-I", "-S", ROWS / "check_otto.py", source]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("stations", "faults"),
    [
        ([1, 1, 2], []),
        ([1, 2, 1], ["station 1 is overloaded"]),
        ([2, 1, 1], ["task 3 comes before task 1"]),
        ([1, 2, 3], ["it has 3 stations, and not 2"]),
        ([1, 2], ["the balance has 2 tasks, and the instance 3"]),
    ],
)
def test_the_check_notices_each_kind_of_fault(stations, faults):
    assert CHECK["faults"](TEXT, stations, 2) == faults


def test_every_kept_balance_is_valid(data):
    done = check(data / "otto-all.zip")
    kept = len(CHECK["kept_balances"]())
    assert (done.returncode, done.stdout.split()[:3]) == (0, [str(kept), "of", str(kept)])


def test_a_changed_instance_in_a_nested_zip_fails_and_absent_ones_are_said(data, tmp_path):
    name = next(iter(CHECK["kept_balances"]()))
    file = f"instance_n={name[1:]}.alb"
    text = zipfile.ZipFile(data / "otto-all.zip").read(file).replace(b"1000", b"900")
    with zipfile.ZipFile(tmp_path / "inner.zip", "w") as inner:
        inner.writestr(f"medium/{file}", text)
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(tmp_path / "inner.zip", "inner.zip")
    done = check(tmp_path / "outer.zip")
    assert done.returncode == 1
    assert f"{name}: station" in done.stdout
    assert "were not checked" in done.stdout


def test_our_table_agrees_with_the_public_one_and_keeps_each_better_balance(data):
    table = pd.read_csv(data / "otto_public_bounds.csv")
    table.index = [f"N{row.tasks}_{row.number}" for row in table.itertuples()]
    ours = pd.read_csv(ROWS / "otto.csv", index_col="graph").loc[table.index]
    assert (ours["lower_bound"] <= ours["best_known"]).all()
    assert (ours["lower_bound"] <= table["stations"]).all()
    better = table.index[ours["best_known"] < table["stations"]]
    assert set(better) == set(CHECK["kept_balances"]())


def test_the_set_brings_its_reference_unless_the_lines_are_changed(data, tmp_path, monkeypatch):
    for path in sorted((data / "otto").glob("*20_*"))[:3]:
        shutil.copy(path, tmp_path)
    monkeypatch.setenv("WORKBENCH_DATA", str(tmp_path))
    study = {"instances": {"set": "otto"}, "solver": {"name": "shortest-time"}}
    results = wb.run_study(study, tmp_path / "out", jobs=1, report=False)
    optima = [wb.solve(line, "cpsat").objective for line in results.lines.values()]
    assert results.table["reference"].tolist() == optima
    assert results.reference_source == "the best known values of otto"
    reports.FactorialReport("", "", str(tmp_path / "out"), 0, False).answer()
    summary = (tmp_path / "out" / "summary.txt").read_text(encoding="utf-8")
    proven = sum(results.result(row).status == "optimal" for row in range(3))
    assert f"proven optimal: {proven} of 3" in summary
    changed = wb.run_study(study, tmp_path / "out", "instances.cycle_time=2000", report=False)
    assert changed.reference_source.startswith("the best balance that this study found")
