"""No false proof: the known cases, and the guard tripped on the real path."""

import shutil
import sqlite3
import sys
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest

import workbench as wb
from workbench.problems.crews import instance as workload
from workbench.problems.multi_manned.auto import solver as exact
from workbench.problems.serial.direction import Direction
from workbench.problems.simple import milp
from workbench.teaching import example

TESTS = Path(__file__).parents[1]
OPTIMA = {
    "minutes": "1733.333329",
    "six-decimals": "127575.203666",
    "large-wages": "7007000141.122468",
    "large-salary": "1000000085.373507",
    "short-cycle": "2",
    "crowded-decimals": "3",
}


@pytest.mark.parametrize("solver", ["auto", "cpsat", "milp"])
@pytest.mark.parametrize("case", OPTIMA)
def test_a_case_that_the_release_got_wrong(case, solver):
    result = wb.solve(wb.read(TESTS / "cases" / "proofs" / f"{case}.json"), solver, seconds=20)
    assert result.measures.score == Fraction(OPTIMA[case])
    assert result.bound <= result.objective
    if result.status != "optimal":
        assert solver == "milp"
        assert "too many digits" in result.reason


def test_the_ga_on_a_cycle_shorter_than_any_task():
    assert wb.solve(wb.read(TESTS / "cases" / "proofs" / "short-cycle.json"), "ga").objective == 2


def test_a_false_bound_of_the_beam_fails_loudly(monkeypatch):
    line = wb.generate("simple", 40, 0.5, 3, cycle_time=33)
    assert wb.solve(line, "rpw").status == "feasible"
    monkeypatch.setattr(Direction, "fewest_stations", lambda *_: 10**6)
    with pytest.raises(wb.WorkbenchError, match="claimed a bound of 1000000"):
        wb.solve(line)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_a_false_bound_on_wages_or_stations_fails_loudly(monkeypatch, solver):
    with monkeypatch.context() as patch:
        patch.setattr(exact, "wage_bound", lambda _: 10**6)
        with pytest.raises(wb.WorkbenchError, match="claimed a bound"):
            wb.solve(example("mertens"), solver)
    earliest = workload.earliest_stations
    monkeypatch.setattr(workload, "earliest_stations", lambda *given: earliest(*given) + 50)
    with pytest.raises(wb.WorkbenchError, match="claimed a bound"):
        wb.solve(example("crowded"), solver)


@pytest.mark.parametrize(("fewest", "claim"), [(6, "a bound of 6"), (7, "that no balance exists")])
def test_a_wrong_milp_fails_loudly(monkeypatch, fewest, claim):
    def too_strict(serial, _, mip):
        read = formulate(serial, 6, mip)
        mip.require(mip.solver.LookupVariable("stations") >= fewest)
        return read

    formulate = milp._fewest_stations
    monkeypatch.setattr(milp, "_fewest_stations", too_strict)
    with pytest.raises(wb.WorkbenchError, match=claim):
        wb.solve(example("lamp", cycle_time=72), "milp")


def test_a_false_proof_that_the_release_stored_is_set_aside(tmp_path):
    folder = shutil.copytree(TESTS / "release/v0_1_0/stores/false-proof", tmp_path / "out")
    with pytest.warns(wb.InputWarning, match="large-wages"):
        results = wb.load_results(folder)
    false, true = results.table.itertuples()
    assert (false.status, results.result(0).status) == ("feasible", "feasible")
    assert "set aside" in false.reason
    assert false.objective == pytest.approx(14000000092.122469)
    assert false.solver_bound <= false.bound == true.solver_bound <= true.objective


def test_a_line_from_another_design_also_refutes_a_bound(tmp_path):
    study = {"instances": {"tasks": 40, "cycle_time": 33}, "solver": {"name": "rpw"}}
    rule = wb.run_study(study, tmp_path, report=False).table
    with closing(sqlite3.connect(tmp_path / "study.db")) as database, database:
        database.execute("UPDATE runs SET bound = objective, status = 'optimal'")
    best = wb.run_study(study, tmp_path, "solver.name=auto", report=False).table
    assert best["objective"][0] < rule["objective"][0]
    with pytest.warns(wb.InputWarning, match="set aside"):
        assert wb.load_results(tmp_path, design=1).table["status"][0] == "feasible"


@pytest.mark.parametrize(
    ("case", "solver", "optimum"),
    [
        ("six-decimal-wages", "auto", "57500.382116"),
        ("six-decimal-wages-2", "cpsat", "13988.8135705"),
    ],
)
def test_a_large_float_bound_is_not_rounded_up(case, solver, optimum):
    result = wb.solve(wb.read(TESTS / "cases" / "runs" / f"{case}.json"), solver, seconds=30)
    assert (result.status, result.measures.score) == ("optimal", Fraction(optimum))


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_the_best_balance_so_far_survives_a_lack_of_memory(cli):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1_200_000 * 1024,) * 2)

    wb.solve(wb.read(path := TESTS / "cases" / "runs" / "low-memory.json"), seconds=0.5)
    result = cli("solve", path, "--json", preexec_fn=limit)
    assert result["status"] == "feasible"
    assert "memory" in result["reason"]


def test_cp_sat_keeps_to_one_thread_where_its_threads_can_hang(monkeypatch):
    from ortools.sat.python.cp_model import CpSolver

    workers = []
    solve = CpSolver.solve

    def counted(self, *arguments):
        workers.append(self.parameters.num_workers)
        return solve(self, *arguments)

    line = wb.read(TESTS / "cases" / "proofs" / "six-decimals.json")
    wb.solve(line, "cpsat")
    monkeypatch.setattr(CpSolver, "solve", counted)
    monkeypatch.setitem(sys.modules, "pyarrow", sys)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert wb.solve(line, "cpsat").status == "optimal"
    assert set(workers) == {1}
