# Each target makes the virtual environment that it needs. Only Python 3.11+ and make are required.
#   make run ARGS="--set rounds=20"      make test PYTHON=python3.12 VENV=.venv-3.12

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# Python compiles the few modules that are used, which is much faster than pip compiling all.
unexport PYTHONDONTWRITEBYTECODE
SOURCES := $(shell find abm -name '*.py')

.PHONY: run test results bench docs lint dev fresh-kernels

run: $(VENV)/.installed fresh-kernels
	$(BIN)/abm run $(ARGS)

test: lint fresh-kernels
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

# Every benchmark runs, even after a miss. Keep the machine otherwise idle.
bench: dev fresh-kernels
	@missed=0; for name in speed sweeps meters page advice pilots; do \
		$(BIN)/python -m experiments.benchmarks.$$name || missed=1; \
	done; exit $$missed

# Rebuilds results/. For one finding: make results ARGS=budget
results: $(VENV)/.installed fresh-kernels
	$(BIN)/python -m experiments.findings $(ARGS)

docs: $(VENV)/.installed
	$(BIN)/python -m abm.scenario.text > docs/scenario-reference.md

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

dev: $(VENV)/.installed-dev

# Numba's cache misses a change in a function that is called from another file. So if any source is
# newer than any cached kernel, they all go.
fresh-kernels:
	@newest=$$(ls -t $(SOURCES) | head -n 1); \
	if [ -n "$$(find abm -name '*.nb[ic]' ! -newer "$$newest")" ]; then \
		find abm -name '*.nb[ic]' -delete; \
	fi

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("abm needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: pyproject.toml $(VENV)/.created
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml $(VENV)/.created
	$(INSTALL) --editable '.[dev]'
	@touch $(VENV)/.installed $@
