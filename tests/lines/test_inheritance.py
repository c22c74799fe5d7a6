"""A subclass keeps its parent's bounds and solvers only if it changes nothing that they rest on."""

from dataclasses import dataclass
from pathlib import Path

import pytest

import workbench as wb
from tests.cases.runs.variants import PairLine, ToolLine
from workbench.problems.simple.line import SimpleLine

CASES = Path(__file__).parents[1] / "cases" / "runs"


@pytest.mark.parametrize(
    ("name", "kind", "changed", "optimum"),
    [("tool", ToolLine, "cost_parts", 60), ("pair", PairLine, "rules", 1)],
)
def test_a_changed_meaning_gives_no_false_proof(name, kind, changed, optimum):
    line = wb.read(CASES / f"{name}.json", problem=kind)
    with pytest.warns(wb.InputWarning, match=f"changes {changed}.*does not inherit its bounds"):
        result = wb.solve(line, evaluations=200)
    assert result.status == "feasible"
    assert result.bound is None or result.bound <= optimum


def test_a_subclass_that_only_adds_keeps_its_proofs(recwarn):
    @dataclass(frozen=True, kw_only=True, repr=False)
    class Described(SimpleLine):
        def longest_task(self):
            return max(self.times)

    line = wb.read({"cycle_time": 5, "tasks": [{"id": "a", "time": 4}]}, problem=Described)
    assert wb.solve(line).status == "optimal"
    assert not recwarn


def test_the_loss_of_a_users_own_bounds_is_said():
    @dataclass(frozen=True, kw_only=True, repr=False)
    class Parent(SimpleLine):
        def bounds(self):
            return {"own": 1}

    @dataclass(frozen=True, kw_only=True, repr=False)
    class Child(Parent):
        def rules(self, balance):
            yield from ()

    line = wb.read({"cycle_time": 5, "tasks": [{"id": "a", "time": 4}]}, problem=Child)
    with pytest.warns(wb.InputWarning, match="Child changes rules of"):
        wb.solve(line, evaluations=20)
    assert not line.bounds()
