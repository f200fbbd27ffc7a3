PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint wheel-check benchmarks

run: .venv/installed .venv/kernels
	$(BIN)/kcenter app

test: .venv/installed-dev .venv/kernels
	$(BIN)/python scripts/find_browser.py
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

wheel-check: .venv/installed-dev
	$(BIN)/python scripts/check_wheel.py

benchmarks: .venv/installed-dev .venv/kernels
	$(BIN)/python -m benchmarks

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"Python 3.11 or later is needed. Name one with: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	touch $@

# numba's cache misses a change to a kernel in another file, so an update clears all of it.
KERNELS := $(shell grep -rl --include='*.py' kcenter_core.compiled kcenter_core)
.venv/kernels: $(KERNELS) | .venv/installed
	find kcenter_core -name '*.nb[ci]' -delete
	touch $@
