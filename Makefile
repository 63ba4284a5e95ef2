PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test lint bench comparison schema

run: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

bench: .venv/installed-dev
	$(BIN)/python benchmarks/kernels.py

comparison: .venv/installed
	$(BIN)/python benchmarks/comparison.py

schema: .venv/installed
	$(BIN)/python -c 'from mohoflow.config.load import schema; print(schema())' \
		> workflow/schemas/config.schema.json

.venv/installed: pyproject.toml envs/pins.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c envs/pins.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet -c envs/pins.txt -e '.[dev]'
	touch $@
