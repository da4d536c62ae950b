PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/kernels
	$(BIN)/graphseal demo

test: $(VENV)/has-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Compiles on all cores, as a wheel's build does. If that fails, kernels compile on first use.
$(VENV)/kernels: $(VENV)/has-graphseal $(shell find common owner provider client -name '*.py')
	-$(BIN)/python wheel_build/precompile.py
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-graphseal: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
