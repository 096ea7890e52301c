PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: install test quick paper reference lint bench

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

# The run is labelled with a commit, so the checkout must be that commit.
reference:
	@changed=$$(git status --porcelain -- . ':!results' ':!figures') && test -z "$$changed" \
		|| { echo "make reference needs a git checkout with every change committed" >&2; exit 1; }
	$(MAKE) paper
	rm -rf results/reference figures/reference
	mkdir results/reference figures/reference
	cp -R results/records results/*.* results/reference
	cp figures/*.* figures/reference
	git rev-parse HEAD > results/reference/commit.txt

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks $(CASES)
