"""A message advises flags on the command line, and keyword arguments in Python."""

import ast
import re

import pandas as pd
import pytest

import workbench as wb
from tests.project.test_tree import ROOT
from workbench.advice import for_the_caller


def test_the_same_fault_advises_each_caller_in_its_own_terms(cli, tmp_path):
    (tmp_path / "tasks.csv").write_text("Task,Time,Predecessors\nA,4,\n")
    assert "give --cycle-time or --stations" in cli("solve", "tasks.csv", status=2).stderr
    with pytest.raises(wb.InputError, match="give `cycle_time` or `stations`"):
        wb.solve(wb.read(tmp_path / "tasks.csv"))
    with pytest.raises(wb.InputError, match='wages="reversed"'):
        wb.read(tmp_path / "tasks.csv", "multi-manned", cycle_time=5)


def test_a_study_advises_its_own_keys(cli, tmp_path):
    wb.write(wb.generate("simple", 5), tmp_path / "a.json")
    (tmp_path / "s.toml").write_text(
        '[instances]\nproblem = "stochastic"\nfiles = "a.json"\n[solver]\nname = "auto"\n'
    )
    said = cli("run", "s.toml", "--dry-run", status=2).stderr
    assert "as in cv=0.1 (in a study, under [instances])" in said


def test_notes_of_a_comparison_advise_keywords():
    table = pd.DataFrame({"instance": list("abc"), "GA": [1, 2, 3], "SA": [2, None, 4]})
    assert 'missing="worst"' in str(wb.compare(table))


def test_quoted_text_stays_as_it_is():
    text = "unknown column '--instance'; the solver's --graph \"g\""
    assert for_the_caller(text) == "unknown column '--instance'; the solver's graph=\"g\""


def test_every_flag_in_a_message_of_the_library_can_be_reworded():
    left = set()
    for path in (ROOT / "workbench").rglob("*.py"):
        if "cli" in path.parts or path.name in ("advice.py", "kernel.py"):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                left |= set(re.findall(r"(?<!-)--[a-z][\w-]+", for_the_caller(str(node.value))))
    assert not left
