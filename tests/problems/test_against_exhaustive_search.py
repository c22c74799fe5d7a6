from math import inf

import pytest

import workbench as wb
from tests.problems.exhaustive import KINDS, NUMBERS, awkward_line, optimum, tiny_line

EXACT = ("auto", "cpsat", "milp")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(14))
def test_every_solver_on_a_tiny_line(kind, seed):
    data = tiny_line(kind, seed)
    line, best = wb.read(data), optimum(data)
    for name in [solver.name for solver in line.solvers]:
        result = wb.solve(line, name, seed=seed, **({} if name in EXACT else {"evaluations": 400}))
        if best == inf:
            assert result.status in (
                ("infeasible",) if name in EXACT else ("infeasible", "unknown")
            )
            assert result.reason
            continue
        if name in EXACT:
            assert result.status == "optimal", name
        if result.status == "unknown":
            assert kind == "skilled"
            continue
        assert wb.check(line, result.to_dict()) == []
        value, bound = result.objective, result.bound
        if kind == "time":
            value, bound = 100 * result.workers + result.stations, 100 * bound
        assert bound <= float(best) + 1e-9 <= value + 2e-9, name
        if result.status == "optimal":
            assert value == pytest.approx(float(best)), name


def assert_claims_hold(data, solver, seed):
    """The status and the bound, held against the optimum in exact fractions."""
    line, best = wb.read(data), optimum(data)
    result = wb.solve(line, solver, seed=seed, seconds=1 if solver == "milp" else 30)
    if best == inf:
        assert result.status == "infeasible"
        return
    value, bound = result.measures.score, result.bound
    if data.get("objective") == "time":
        value, bound = 100 * result.workers + result.stations, 100 * bound
    assert float(bound) <= float(best)
    assert value == best if result.status == "optimal" else value >= best
    if solver != "milp":
        assert result.status == "optimal"
    elif result.status != "optimal" and result.seconds < 0.9:
        assert "too many digits" in result.reason


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("numbers", NUMBERS)
def test_exact_solvers_on_awkward_numbers(kind, numbers):
    for seed in range(1, 5):
        for solver in EXACT[:2] if "u-" in kind else EXACT:
            assert_claims_hold(awkward_line(kind, numbers, seed), solver, seed)


def test_a_line_whose_optimum_cpsats_presolve_cuts_off():
    assert_claims_hold(awkward_line("skilled", "ragged", 15), "cpsat", 15)
