PYTHON ?= python3
BIN := .venv/bin
INSTALL := pip install --quiet --disable-pip-version-check
PIP := $(BIN)/$(INSTALL)

LOWEST := .venv/lowest
PINS := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print("\n".join(project["dependencies"]).replace(">=", "=="))
LOWEST_TESTS := tests/test_promises.py tests/emulator/test_exports.py tests/emulator/test_text.py \
	tests/scenarios/test_command.py tests/scenarios/test_figures.py tests/scenarios/test_files.py \
	tests/scenarios/test_libraries.py tests/scenarios/test_tables.py tests/scenarios/test_experiments.py

.PHONY: run test lint bench scale lowest

run: .venv/installed
	$(BIN)/mmab run edge

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks.speed

scale: .venv/installed
	$(BIN)/python -m tests.benchmarks.scale

# Each "name>=version" of pyproject.toml's dependencies, installed as "name==version".
# Old libraries use what their own dependencies have since deprecated.
lowest: | $(BIN)/pip
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c '$(PINS)' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/$(INSTALL) -r $(LOWEST)/pins.txt -e . hypothesis pyarrow pytest vcdvcd
	$(LOWEST)/bin/pytest -q -W ignore::DeprecationWarning $(LOWEST_TESTS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP) -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(PIP) -e '.[dev]'
	@touch $@ .venv/installed
