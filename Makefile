PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n 2 --dist loadfile
# These need hardly any compiled code, and start no study.
QUICK := tests/lines tests/generators tests/project tests/release/test_interface.py \
	$(addprefix tests/files/test_, benchmark_files.py layouts.py spreadsheets.py task_tables.py) \
	$(addprefix tests/stats/test_, analysis.py designed_tables.py published_results.py)

.PHONY: calibration test test-quick test-all test-install docs lint lab install

calibration: .venv/installed
	$(BIN)/workbench run ga-calibration

test: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-quick: .venv/installed-dev
	$(PYTEST) -m "not slow" $(QUICK)

test-all: .venv/installed-dev
	$(PYTEST)

docs: .venv/installed-dev
	$(BIN)/mkdocs build

# Needs the package index, and the interpreters named in PYTHONS.
PYTHONS ?= python3.11 python3.13
test-install: .venv/installed-dev
	$(BIN)/python -m tests.project.clean_install $(PYTHONS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/installed
	$(BIN)/workbench lab

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/installed
