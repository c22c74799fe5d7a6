"""The examples in the public functions' docstrings."""

import doctest

import pandas as pd
import pytest

import workbench as wb

FUNCTIONS = [*(getattr(wb, name) for name in wb.__all__ if name.islower()), wb.stats.analyse]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_an_example_prints_what_it_shows(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"wb": wb, "pd": pd}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, "example", None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
