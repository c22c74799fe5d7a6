import ast
import json
import os
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.project.clean_install import lowest_versions
from workbench.problems import PROBLEMS
from workbench.study.designs import DESIGNS

ROOT = Path(__file__).resolve().parents[2]
#: A module imports only from its own entry, and from those before it.
LAYERS = """
    advice errors unstated disk markup resources settings recipes lines search problems files
    rules solvers evaluating simulation fronts stats plots display
    study.processes study.pdf_queue study.kernel study.syntax study.specification study.identity
    study.store study.analysis study.designs study.results study.notebooks study.tables
    study.export study.runner study reports teaching cli __main__
""".split()  # noqa: SIM905


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def imported_packages(folder):
    return (name.split(".") for path in folder.rglob("*.py") for name in imported_names(path))


def layer_of(name):
    """The first entry that fits is the most exact, since `study` comes after its parts."""
    fitting = (layer for layer in LAYERS if f"{name}.".startswith(f"workbench.{layer}."))
    return next(fitting, None)


def test_imports_run_one_way():
    faults = []
    for path in (ROOT / "workbench").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        if module == "workbench.__init__":
            continue
        own = layer_of(module)
        assert own != "study" or module == "workbench.study.__init__", f"{module} has no layer"
        allowed = {None, *LAYERS[: LAYERS.index(own) + 1]}
        if own == "stats":
            allowed -= {"lines", "search", "problems", "files", "simulation", "fronts"}
        faults += [(module, n) for n in imported_names(path) if layer_of(n) not in allowed]
    assert not faults


def test_only_the_designs_name_a_design():
    names = set(DESIGNS) - {"full"} | {"dropped_after"}
    for path in (ROOT / "workbench" / "study").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        used = {node.value for node in nodes if isinstance(node, ast.Constant)}
        is_a_designs = "designs" in path.parts or path.name == "race_verdicts.py"
        assert is_a_designs or not used & names, path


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


def test_a_python_without_a_wheel_of_or_tools_is_refused():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = SpecifierSet(project["requires-python"])
    assert list(allowed.filter(["3.11", "3.14", "3.15"])) == ["3.11", "3.14"]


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


@pytest.mark.slow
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
    assert len(list((work / "workbench-lab").glob("*.ipynb"))) == 8
    python("-m", "workbench", "init", ".", "--template", "problem")
    python("-m", "workbench", "generate", "my_problem:SetupLine", "--out", "line.json")
    own = ["line.json", "--problem", "my_problem:SetupLine", "--evaluations", "50"]
    assert "station 1" in python("-m", "workbench", "solve", *own)
    assert "It costs 413" in python(
        "-m", "workbench", "run", "bowman-example", "--jobs", "1", "--set", "solver.name=cpsat"
    )
