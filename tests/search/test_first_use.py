"""What happens with an empty compile cache. Each test has real processes and a cache of its own."""

import json
import os
import subprocess
import sys

import psutil
import pytest

import workbench as wb
from tests.study.support import all_gone, wait_for
from workbench.problems import PROBLEMS
from workbench.search.first_use import NOTICE

SOLVE_ALL = """
import json, sys, workbench as wb
results = [wb.solve(wb.generate(p, 12, 0.5, 1), s) for p, s in json.loads(sys.argv[1])]
print(json.dumps([(r.status, r.objective, r.assignments) for r in results]))
"""


@pytest.fixture
def cold(tmp_path):
    return {"env": os.environ | {"WORKBENCH_KERNELS": str(tmp_path / "kernels")}}


def entries(tmp_path):
    return list((tmp_path / "kernels").rglob("*.kernel"))


def solve_all(pairs, cold):
    command = [sys.executable, "-c", SOLVE_ALL, json.dumps(pairs)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, **cold)
    assert not done.stderr
    return json.loads(done.stdout)


def test_rules_compile_nothing_and_give_the_compiled_balances(cold, tmp_path):
    problems = ("simple", "u-line", "stochastic")
    pairs = [(problem, rule) for problem in problems for rule in ("rpw", "shortest-time")]
    for (problem, rule), found in zip(pairs, solve_all(pairs, cold), strict=True):
        compiled = wb.solve(wb.generate(problem, 12, 0.5, 1), rule)
        assert found[2] == [list(item) for item in compiled.assignments]
    assert not entries(tmp_path)


@pytest.mark.parametrize("problem", sorted(PROBLEMS.keys() - {"stochastic", "skilled"}))
def test_a_small_line_is_proven_without_compiling(problem, cold, tmp_path):
    ((status, objective, _),) = solve_all([(problem, "auto")], cold)
    assert (status, objective) == ("optimal", wb.solve(wb.generate(problem, 12, 0.5, 1)).objective)
    assert not entries(tmp_path)


@pytest.mark.slow
def test_compiling_is_announced_and_happens_once(cli, cold, tmp_path):
    wb.write(wb.generate("simple", 40), tmp_path / "line.json")
    assert cli("solve", "line.json", "--solver", "rpw", **cold).stderr.count(NOTICE) == 1
    assert entries(tmp_path)
    assert not cli("solve", "line.json", "--solver", "rpw", **cold).stderr


@pytest.mark.slow
def test_a_studys_progress_bar_says_that_its_workers_compile(cli, cold, tmp_path):
    (tmp_path / "study.toml").write_text(
        '[instances]\ncount = 4\ntasks = 9\n[solver]\nname = "rpw"'
    )
    done = cli("run", "study.toml", "--no-report", "--jobs", "2", **cold)
    assert "compiling, which happens only once" in done.stderr
    assert len(entries(tmp_path)) == 1


@pytest.mark.slow
def test_the_calibrations_report_compiles_while_its_runs_are_made(cold, tmp_path):
    """The runs are endless, so whatever compiles `auto` does not wait for their end."""
    endless = ["--set", "budget.evaluations_per_task=1000000000", "--jobs", "1"]
    command = [sys.executable, "-m", "workbench", "run", "ga-calibration", *endless]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, **cold) as study:
        try:
            wait_for(lambda: any("anneal" in entry.name for entry in entries(tmp_path)), 300)
            started = psutil.Process(study.pid).children(recursive=True)
        finally:
            study.kill()
    assert all_gone(started)
