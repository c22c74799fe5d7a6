"""An edit to what a solver executes gives new runs and new code. No other edit does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import workbench as wb
from tests.study.support import stored_runs
from workbench.problems import PROBLEMS
from workbench.study.designs import load_design
from workbench.study.identity import module_outlines, package_code
from workbench.study.identity.solver_code import code_of
from workbench.study.specification.methods import Method
from workbench.study.specification.problems import Problem

ROOT = Path(__file__).parents[2]
STUDY = '[instances]\nproblem = "{}"\ntasks = 15\n[solver]\nname = "{}"\n[budget]\nevaluations = 40'


@pytest.fixture
def copy(tmp_path):
    """The packages, without compiled code, in a folder where they can be edited."""
    for package in ("workbench", "generators"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, tmp_path / "site" / package, ignore=ignored)
    return tmp_path / "site"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def keys(problem, solver):
    study = {"instances": {"problem": problem, "tasks": 6}, "solver": {"name": solver}}
    return load_design(study).plan().keys


@pytest.mark.slow
def test_an_edited_decoder_runs_and_is_named(cli, copy, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.format("mixed-model", "alg1"))

    def run():
        environment = os.environ | {"PYTHONPATH": str(copy)}
        said = cli("run", "study.toml", "--no-report", "--out", "out", env=environment).stderr
        return said, pd.read_csv(tmp_path / "out" / "results.csv")["stations"][0]

    assert run()[1] < 15
    decoder = copy / "workbench/problems/mixed_model/decoder.py"
    edit(decoder, "Return the combined efficiency", "Give the combined efficiency")
    edit(copy / "workbench/errors.py", "class InputError", "# A comment.\nclass InputError")
    assert "1 already stored" in run()[0]
    edit(decoder, "if not fits(filler, ordered[position], decoder.cycle):", "if True:")
    said, stations = run()
    assert "because this changed: workbench/problems/mixed_model/decoder.py" in said
    assert stations == 15


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        (
            "search/kernels/random_numbers.py",
            "4294967296.0",
            "4294967297.0",
            {"ga", "tabu", "alg1", "auto"},
        ),
        (
            "problems/multi_manned/papers/tabu_moves.py",
            "_ATTEMPTS = 200",
            "_ATTEMPTS = 9",
            {"tabu"},
        ),
        ("search/general/genetic.py", "parents) // 10", "parents) // 9", {"ga"}),
        ("problems/serial/filler.py", "longest <= cycle", "longest < cycle", {"alg1", "auto"}),
        ("lines/graph.py", "[1 << task for", "[2 << task for", {"ga", "tabu", "alg1", "auto"}),
        ("problems/multi_manned/line.py", "if wage > rates", "if wage >= rates", {"ga", "tabu"}),
        ("problems/multi_manned/line.py", "longest task first", "longest first", set()),
        ("lines/graph.py", "the line has no tasks", "no tasks", set()),
        ("search/result.py", '"efficiency %"', '"efficiency"', set()),
        ("markup.py", "digits = 2", "digits = 3", set()),
        ("errors.py", "most: int = 12", "most: int = 11", set()),
    ],
)
@pytest.mark.slow
def test_which_solvers_an_edit_makes_stale(copy, monkeypatch, file, old, new, stale):
    monkeypatch.setattr(package_code, "_ROOT", copy)
    solvers = {
        "ga": "multi-manned",
        "tabu": "multi-manned",
        "alg1": "mixed-model",
        "auto": "simple",
    }
    before = {name: keys(problem, name) for name, problem in solvers.items()}
    edit(copy / "workbench" / file, old, new)
    assert {name for name in solvers if keys(solvers[name], name) != before[name]} == stale


@pytest.mark.slow
def test_every_function_that_a_solver_calls_is_in_its_code():
    """Traces real runs, which shares nothing with the scan of the source."""
    unfollowed = ("__init__.py", "errors.py", "lookup.py", "cache.py", "clocks.py", "first_use.py")
    for problem, solver in [(p, solver) for p, kind in PROBLEMS.items() for solver in kind.solvers]:
        line = wb.generate(problem, 14, 0.5, 1)
        wb.solve(line, solver.name, seconds=0.01)
        files = set()
        sys.setprofile(lambda frame, *_, files=files: files.add(frame.f_code.co_filename))
        try:
            wb.solve(line, solver.name, seconds=0.01)
        finally:
            sys.setprofile(None)
        ours = [Path(f) for f in files if Path(f).is_relative_to(ROOT / "workbench")]
        called = {f.relative_to(ROOT).as_posix() for f in ours if f.name not in unfollowed}
        assert called
        assert called <= code_of(Method(solver.name, {}, None, ""), Problem(problem)).keys()


def test_the_or_tools_version_belongs_to_its_solvers_alone(monkeypatch):
    names = ("auto", "cpsat", "milp", "ga")
    before = [keys("multi-manned", name) for name in names]
    monkeypatch.setattr(package_code, "version", lambda _: "99.0")
    same = [keys("multi-manned", name) == old for name, old in zip(names, before, strict=True)]
    assert same == [False, False, False, True]


@pytest.mark.parametrize("solver", [{"name": "pack.mine:solve"}, {"command": "{python} main.py"}])
def test_edits_to_a_users_own_files(solver, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pack" / "deep").mkdir(parents=True)
    files = {
        "main.py": "import json\nfrom pack.mine import solve\nprint(json.dumps(solve(None)))",
        "pack/mine.py": "from .deep import rule\ndef solve(line):\n    return rule.STATIONS",
        "pack/deep/rule.py": 'from ..sizes import N\nSTATIONS = [["1"], ["2"]][:N]',
        "pack/sizes.py": "N = 2",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def run():
        study = {"instances": {"tasks": 2, "order_strength": 0}, "solver": solver}
        assert wb.run_study(study, "out", report=False).failed.empty
        return stored_runs(tmp_path / "out")

    assert run() == 1
    (tmp_path / "pack/sizes.py").write_text('"""Sizes."""\n\nN = (2)  # both\n')
    assert run() == 1
    (tmp_path / "pack/sizes.py").write_text("N = 1 + 1")
    assert run() == 2
    assert "because this changed: pack/sizes.py" in capsys.readouterr().err


def test_an_own_solver_that_calls_ours_depends_on_them(copy, tmp_path, monkeypatch):
    monkeypatch.setattr(package_code, "_ROOT", copy)
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("import workbench as wb\ndef solve(line):\n  return wb.solve(line)")
    before = keys("simple", "mine:solve")
    edit(copy / "workbench/problems/serial/filler.py", "longest <= cycle", "longest < cycle")
    assert keys("simple", "mine:solve") != before


def test_a_new_budget_is_named_as_the_cause(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.format("simple", "comsoal"))
    cli("run", "study.toml", "--no-report")
    said = cli("run", "study.toml", "--dry-run", "--set", "budget.evaluations=9").stdout
    assert "1 runs of comsoal are repeated, because the budget changed" in said


KERNEL = """
import sys
import numpy as np
from workbench.search.kernels.compiled import kernel
import inner

@kernel
def outer(values):
    return inner.scaled(values[0])

print(outer(np.ones(1)), sum(outer.stats.cache_misses.values()))
"""
INNER = """
from workbench.search.kernels.compiled import step
FACTOR = 2

@step
def scaled(value):
    return FACTOR * value
"""


@pytest.fixture
def compiled(tmp_path):
    """Run a kernel in a new process; return its value, and whether it had to be compiled."""
    (tmp_path / "outer.py").write_text(KERNEL)
    (tmp_path / "inner.py").write_text(INNER)

    def run(**variables):
        command = [sys.executable, "-B", "-c", "import outer"]
        words = subprocess.check_output(command, cwd=tmp_path, env=os.environ | variables).split()
        return float(words[0]), bool(int(words[1]))

    return run


def test_compiled_code_follows_edits_but_not_comments(compiled, tmp_path):
    assert compiled() == (2, True)
    edit(tmp_path / "inner.py", "    return", '    """Scale."""\n    # Really.\n    return')
    edit(tmp_path / "outer.py", "@kernel", "\n\n@kernel")
    assert compiled() == (2, False)
    edit(tmp_path / "inner.py", "FACTOR = 2", "FACTOR = 3")
    assert compiled() == (3, True)
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


def test_a_damaged_entry_heals(compiled, tmp_path):
    compiled()
    (entry,) = tmp_path.rglob("*.kernel")
    sound = entry.read_bytes()
    for damaged in (b"", sound[:900] + bytes([sound[900] ^ 1]) + sound[901:]):
        entry.write_bytes(damaged)
        assert [compiled(), compiled()] == [(2, True), (2, False)]


def test_two_kinds_of_cpu_share_a_cache_folder(compiled):
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    misses = [compiled(**cpu)[1] for cpu in ({}, other, {}, other)]
    assert misses == [True, True, False, False]


def test_a_stored_outline_of_a_module_heals_and_follows_an_edit(tmp_path, monkeypatch):
    monkeypatch.setattr(module_outlines, "writable_folder", lambda _: tmp_path)

    def defined():
        module_outlines._outline.cache_clear()
        return set(module_outlines.outline_of(tmp_path / "a.py", "a").hashes) - {""}

    (tmp_path / "a.py").write_text("x = 1")
    assert defined() == {"x"}
    for damaged in ("", "7", "[]"):
        (tmp_path / "a.outline").write_text(damaged)
        assert defined() == {"x"}
    with monkeypatch.context() as patch:
        patch.delattr(module_outlines, "_parsed")
        assert defined() == {"x"}
    (tmp_path / "a.py").write_text("y = 1")
    assert defined() == {"y"}
