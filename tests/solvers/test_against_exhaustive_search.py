from math import inf

import pytest

import workbench as wb
from tests.solvers.exhaustive import KINDS, optimum, tiny_line
from workbench.solvers.registry import SOLVERS

EXACT = ("auto", "cpsat", "milp")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(14))
def test_every_solver_on_a_tiny_line(kind, seed):
    data = tiny_line(kind, seed)
    line, best = wb.read(data), optimum(data)
    for name in [solver.name for solver in SOLVERS if solver.problem == line.problem]:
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
            assert (kind, name) == ("skilled", "ga")
            continue
        assert wb.check(line, result.to_dict()) == []
        value, bound = result.objective, result.bound
        if kind == "time":
            value, bound = 100 * result.workers + result.stations, 100 * bound
        assert bound <= float(best) + 1e-9 <= value + 2e-9, name
        if result.status == "optimal":
            assert value == pytest.approx(float(best)), name
