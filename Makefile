PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick quick-newest combinations lint wheel-check benchmarks

run: $(VENV)/installed
	$(BIN)/kcenter app

test: $(VENV)/installed-dev
	$(BIN)/python scripts/find_test_tools.py
	$(BIN)/kcenter warm
	$(PYTEST)

quick: $(VENV)/installed-dev
	$(BIN)/kcenter warm
	$(PYTEST) -m "not slow"

quick-newest:
	@newest=$$($(PYTHON) -B -m scripts.find_python); if [ -n "$$newest" ]; \
		then $(MAKE) quick PYTHON="$$newest" VENV=.venv-newest; \
		else echo "No newer Python that kcenter supports is installed."; fi

combinations: $(VENV)/installed-dev
	$(BIN)/kcenter warm
	KCENTER_COMBINATIONS=6000 $(PYTEST) tests/combinations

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

# An environment whose Python has gone is made again.
$(BIN)/python:

$(VENV)/installed: requirements.txt pyproject.toml $(BIN)/python
	@command -v $(PYTHON) >/dev/null || { echo "There is no $(PYTHON). Install Python, or name \
	yours with: make run PYTHON=/path/to/python" >&2; exit 1; }
	@$(PYTHON) -B -m scripts.make_venv $(VENV)
	@echo "Installing the packages into $(VENV). The first time, this takes a few minutes."
	@$(BIN)/python -m pip install --quiet --only-binary :all: --requirement requirements.txt || { \
	echo "The packages could not be installed, for the reason above. If it is the network or \
	the disk, mend that and run make again." >&2; exit 1; }
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q kcenter_core kcenter_ui
	rm -f $(VENV)/unfinished
	touch $@

$(VENV)/installed-dev: $(VENV)/installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	touch $@
