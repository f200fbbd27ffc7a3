PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick quick-newest lint wheel-check benchmarks

run: $(VENV)/installed
	$(BIN)/kcenter app

test: $(VENV)/installed-dev
	$(BIN)/python scripts/find_browser.py
	$(BIN)/kcenter warm
	$(PYTEST)

quick: $(VENV)/installed-dev
	$(BIN)/kcenter warm
	$(PYTEST) -m "not slow"

quick-newest:
	@newest=$$($(PYTHON) scripts/find_python.py); if [ -n "$$newest" ]; \
		then $(MAKE) quick PYTHON="$$newest" VENV=.venv-newest; \
		else echo "No newer Python is installed."; fi

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

wheel-check: $(VENV)/installed-dev
	$(BIN)/python scripts/check_wheel.py

benchmarks: $(VENV)/installed-dev
	$(BIN)/kcenter warm
	$(BIN)/python -m benchmarks

$(VENV)/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"Python 3.11 or later is needed. Name one with: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q kcenter_core kcenter_ui
	touch $@

$(VENV)/installed-dev: $(VENV)/installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	touch $@
