"""The manual's examples run, and print what the manual shows."""

import doctest
import inspect
import re
import shlex
import sys

import pytest

import workbench as wb
from tests.project.test_tree import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FUNCTIONS = [name for name in wb.__all__ if name.islower()]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```')


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_examples_run(page, cli, tmp_path, monkeypatch):
    """Runs `python` and `console` blocks in order; a block whose first line names a file is saved.

    A command's whole output must be what is shown, where "..." stands for any text. `sh` blocks
    install, download, need a cluster or take minutes, and are left out.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for language, name, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            (tmp_path / name).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, {"__name__": "__main__"})
        elif language == "console":
            for step in body.split("$ workbench ")[1:]:
                command, _, shown = step.partition("\n")
                done = cli(*shlex.split(command))
                assert doctest.OutputChecker().check_output(shown, done.stdout, flags), done.stdout


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_parameter(name):
    function = getattr(wb, name)
    sections = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(function))
    texts = dict(zip(sections[1::2], sections[2::2], strict=True))
    assert {"Parameters", "Returns", "Examples"} <= set(texts)
    headings = " ".join(re.findall(r"(?m)^\S.*", texts["Parameters"]))
    assert set(re.findall(r"\w+", headings)) == set(inspect.signature(function).parameters)
