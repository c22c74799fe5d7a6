import ast
import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.project.clean_install import lowest_versions
from workbench.problems import PROBLEMS

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ["lines", "search", "problems", "files", "stats", "plots", "study"]
LAYERS += ["reports", "teaching", "cli"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported_packages(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}".split(".")[:2] for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".")[:2] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    used = {
        name[-1] for name in imported_packages(ROOT / "workbench" / layer) if name[0] == "workbench"
    }
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])
    if layer == "stats":
        assert not used & {"lines", "search", "problems", "files"}


def test_shared_code_names_no_problem():
    names = set(PROBLEMS) | {kind.__name__ for kind in PROBLEMS.values()}
    for layer in ("search", "files", "plots", "study", "cli"):
        for path in (ROOT / "workbench" / layer).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            used = {node.value for node in nodes if isinstance(node, ast.Constant)}
            used |= {node.id for node in nodes if isinstance(node, ast.Name)}
            assert used & names == set(), path


def test_generators_need_only_numpy():
    used = {name[0] for name in imported_packages(ROOT / "generators")}
    assert used - set(sys.stdlib_module_names) == {"numpy"}


def test_every_imported_library_is_declared_with_a_lowest_version():
    declared = {canonicalize_name(pin.partition("==")[0]) for pin in lowest_versions()}
    used = {name[0] for name in imported_packages(ROOT / "workbench")}
    providers = packages_distributions()
    for package in used - set(sys.stdlib_module_names) - {"workbench", "generators"}:
        assert declared & set(map(canonicalize_name, providers[package])), package
    assert "nbconvert==7.16.5" in lowest_versions()  # Earlier ones crash on export.


def test_intel_macs_get_a_numba_that_has_wheels_for_them():
    mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for listed in (project["dependencies"], (ROOT / "constraints.txt").read_text().splitlines()):
        needs = [Requirement(text) for text in listed if text.startswith("numba")]
        binding = [need for need in needs if not need.marker or need.marker.evaluate(mac)]
        assert all("0.62.1" in need.specifier for need in binding)
        assert not all("0.63.0" in need.specifier for need in binding)


def test_notebooks_are_stored_without_outputs():
    for path in (ROOT / "notebooks").rglob("*.ipynb"):
        assert not any(cell.get("outputs") for cell in json.loads(path.read_bytes())["cells"]), path


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, cli, tmp_path):
    """Runs `python` and `console` blocks in order; a block whose first line names a file is saved.

    `sh` blocks install, download, need a cluster or take minutes, and are left out.
    """
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, name, body in re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text):
        if name:
            (tmp_path / name).write_text(body, encoding="utf-8")
        elif language == "python":
            environment = os.environ | {"MPLBACKEND": "agg"}
            subprocess.run([sys.executable, "-c", body], cwd=tmp_path, env=environment, check=True)
        elif language == "console":
            for step in body.split("$ workbench ")[1:]:
                command, *shown = step.splitlines()
                printed = str(cli(*shlex.split(command)))
                assert all(line.strip() in printed for line in shown if line.strip() != "...")


def test_the_wheel_works_read_only_from_a_folder_with_spaces_and_accents(tmp_path):
    """`make test-install` goes further, with real installs into clean environments."""
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site, work = tmp_path / "sité paquets", tmp_path / "mes études"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # Permissions do not stop root, but nobody can make a folder where a file is in the way.
    for blocked in [
        *(path.parent / "__pycache__" for path in site.rglob("__init__.py")),
        tmp_path / "cache",
    ]:
        blocked.touch()
    work.mkdir()
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def python(*arguments):
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=work, env=environment, encoding="utf-8"
        )

    assert str(site) in python(
        "-c", "from workbench.resources import shipped; print(shipped('studies'))"
    )
    python("-m", "workbench", "lab", "--copy-only")
    assert len(list((work / "workbench-lab").glob("*.ipynb"))) == 7
    python("-m", "workbench", "init", ".", "--template", "problem")
    python("-m", "workbench", "generate", "my_problem:SetupLine", "--out", "line.json")
    own = ["line.json", "--problem", "my_problem:SetupLine", "--evaluations", "50"]
    assert "station 1" in python("-m", "workbench", "solve", *own)
    assert "It costs 413" in python(
        "-m", "workbench", "run", "bowman-example", "--jobs", "1", "--set", "solver.name=cpsat"
    )
