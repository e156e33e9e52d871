PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce test lint benchmarks derivations tutorials

reproduce: .venv/installed
	$(BIN)/asymptotics reproduce

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: .venv/installed-test
	$(BIN)/python -m pip install --quiet --editable '.[peers]'
	$(BIN)/python -m benchmarks

derivations: .venv/installed
	for script in derivations/[0-9]*.py; do \
	  output=derivations/output/$$(basename $$script .py).txt; \
	  $(BIN)/python $$script > $$output.new && mv $$output.new $$output || exit 1; \
	done

tutorials: .venv/installed-test
	$(BIN)/python tools/tutorials.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@ .venv/installed
