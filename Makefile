PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PORT ?= 8050
READY := $(VENV)/.ready

PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal
SUITES := test-slow test-blind test-browser test-deploy test-examples test-keys

.PHONY: demo test $(SUITES) walk lint validate bench reference setup

demo: $(READY)
	$(BIN)/equipoise demo --port $(PORT)

test: $(READY)
	$(PYTEST) -m 'not slow'

$(SUITES): test-%: $(READY)
	$(PYTEST) -m '$* and not walk'

walk: $(READY)
	$(PYTEST) -m walk

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry analysis components app
	$(BIN)/deptry tests --exclude '^$$' --ignore DEP002,DEP004

validate: $(READY)
	$(BIN)/python -m tests.validation.coverage $(ONLY)

bench: $(READY)
	$(BIN)/python -m tests.bench $(ONLY)

reference: $(READY)
	$(BIN)/python -m app.reference > docs/plan-reference.md

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@
