VENV ?= .venv

ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
PIP := $(BIN)/pip.exe
else
PYTHON ?= python3
BIN := $(VENV)/bin
PIP := $(BIN)/pip
endif

# Coverage is cheapest through sys.monitoring, which came with Python 3.12.
COVERAGE_CORE ?= $(shell $(BIN)/python -c "import sys; print('sysmon' if hasattr(sys, 'monitoring') else 'ctrace')")

.PHONY: run test lint docs pictures openapi

run: $(VENV)/.installed
	$(BIN)/auction-engine clear offers/ontario/offers.csv --config offers/ontario/case.toml --out out/ontario

# The tests start many processes, and each would compile the package afresh where Python is told to keep no bytecode.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q auction_engine
	COVERAGE_CORE=$(COVERAGE_CORE) OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal --cov

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m auction_engine.api.openapi | diff --strip-trailing-cr api/openapi.json -

# The tools on the path let mkdocstrings lay out signatures with ruff.
docs: $(VENV)/.installed-docs
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/mkdocs build --strict

pictures: $(VENV)/.installed-dev
	$(BIN)/python -m docs.theme.pictures

openapi: $(VENV)/.installed
	$(BIN)/python -m auction_engine.api.openapi > api/openapi.json

$(PIP):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(PIP)
	$(PIP) install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(PIP)
	$(PIP) install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(PIP)
	$(PIP) install --quiet --editable '.[docs]'
	touch $@ $(VENV)/.installed
