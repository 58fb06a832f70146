PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
unexport PYTHONDONTWRITEBYTECODE  # the tests start many interpreters
QUICK := tests/test_architecture.py tests/effects tests/scenario tests/world tests/control tests/actuators

.PHONY: demo test quick lint bench browser

demo: $(VENV)/has-core
	$(BIN)/cosim compare paper

test: $(VENV)/has-dev browser
	$(BIN)/pytest --nbmake --numprocesses auto --dist worksteal

quick: $(VENV)/has-dev
	$(BIN)/pytest --numprocesses auto --dist worksteal $(QUICK)

# The reports are tested in Chromium. Root gets Debian's; anyone else is told to.
browser:
	@command -v chromium >/dev/null || { [ "$$(id -u)" = 0 ] && apt-get update -qq && \
	  apt-get install -qq -y --no-install-recommends chromium >/dev/null; } || \
	  { echo "The tests need chromium on the PATH: install it, as with sudo apt-get install chromium"; exit 1; }

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/has-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[modelica,energyplus,cluster,gym,dev]"
	touch $@

$(VENV)/has-bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[bench]"
	touch $@
