PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce test quick lowest lint docs benchmarks derivations tutorials

reproduce: .venv/installed
	$(BIN)/asymptotics reproduce

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadfile

quick: .venv/installed-test
	$(BIN)/pytest -q -n 2 --dist loadfile tests/core/algebra tests/core/taylor tests/core/printing tests/core/steps \
	  tests/language tests/paper/derivation tests/cli/test_every_command.py tests/test_docstrings.py \
	  -k 'not compiled_solver'

# Each command once, with every dependency at the lowest version that pyproject.toml allows.
# Old libraries use what their own, newer dependencies have deprecated.
lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -q -W ignore::DeprecationWarning tests/cli/test_every_command.py

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A broken link is a warning, and a warning is an error.
docs: .venv/installed-test
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs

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

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet --editable . pytest hypothesis $$($(PYTHON) tools/lowest_versions.py)
	touch $@
