PYTHON ?= python3
CORES ?= all
EXTRAS ?= dev
BIN := .venv/bin

.PHONY: run test test-cluster test-conda test-install test-lowest test-python test-snakemake lint install

run: install
	$(BIN)/p300flow run --cores $(CORES)

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

# Starts a SLURM cluster, as root. For a disposable machine only.
test-cluster: install
	tests/cluster/with-slurm $(BIN)/pytest tests/cluster

# Needs conda or micromamba.
test-conda: install
	tests/conda-study

# Runs the demo from the wheel and from the git URL, in a new environment outside the checkout.
test-install:
	PYTHON=$(PYTHON) tests/installed-demo

test-lowest:
	PYTHON=$(PYTHON) tests/other-versions lowest-direct

test-python:
	PYTHON=$(PYTHON) tests/other-versions highest

# The workflow's tests on the oldest Snakemake that pyproject.toml allows.
test-snakemake: install
	$(BIN)/pip install --quiet --upgrade --no-deps --target build/oldest snakemake==9.14.0 appdirs reretry
	PYTHONPATH=$(CURDIR)/build/oldest $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile tests/workflow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules

install: .venv/installed

.venv/installed: pyproject.toml envs/pins.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "p300flow needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/pins.txt --editable '.[$(EXTRAS)]'
	$(BIN)/python -m compileall -q p300flow
	touch $@
