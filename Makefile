PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: install test quick paper lint bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q algorithms experiments
	touch $@

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

quick: install
	$(BIN)/snakemake --cores $(CORES) --config scale=quick $(CONFIG)

paper: install
	$(BIN)/snakemake --cores $(CORES) --config scale=paper $(CONFIG)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks $(CASES)
