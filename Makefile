PYTHON ?= python3
CORES ?= all
COMMA := ,
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

LINTERS := lint-python lint-types lint-workflow lint-metadata

.PHONY: run test lint $(LINTERS) docs bench comparison calibration scores gallery schema

run: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

# With these, glibc keeps freed arrays and uses large pages. Else a fifth of the time is page faults.
test: export GLIBC_TUNABLES = glibc.malloc.hugetlb=1
test: export MALLOC_MMAP_THRESHOLD_ = 33554432
test: export MALLOC_TRIM_THRESHOLD_ = 1073741824
test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup --no-loadscope-reorder

lint: $(LINTERS)

lint-python: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

lint-types: .venv/installed-dev
	$(BIN)/mypy

lint-workflow: .venv/installed-dev
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

lint-metadata: .venv/installed-dev
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format --force-filetype yaml CITATION.cff
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site

bench: .venv/installed-dev
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/survey.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/runs.py default_study survey_tutorial ensemble elastic_thickness

comparison: .venv/installed
	$(BIN)/python benchmarks/comparison.py

calibration: .venv/installed
	$(BIN)/mohoflow calibrate config/calibration/bundled.yaml resources/calibration/bundled.nc
	$(BIN)/mohoflow calibrate config/calibration/catalogue.yaml resources/calibration/catalogue.nc

# Every figure that the README and the docs give.
scores: .venv/installed-dev
	$(BIN)/python benchmarks/scores.py
	$(BIN)/python benchmarks/model_scores.py
	$(BIN)/python benchmarks/error_scores.py
	$(BIN)/python benchmarks/product_scores.py
	$(BIN)/python benchmarks/quoted.py
	$(BIN)/python benchmarks/damping.py
	$(BIN)/python benchmarks/nonlinear.py
	MOHOFLOW_SLOW_TESTS=1 $(BIN)/pytest --quiet --capture=no --disable-warnings -m documented
	$(MAKE) comparison bench

gallery: .venv/installed
	$(BIN)/python docs/gallery/make.py

schema: .venv/installed
	$(BIN)/python -c 'from mohoflow.config.load import schema; print(schema())' \
		> workflow/schemas/config.schema.json

# The pip that comes with Python 3.11 takes twice as long as a recent one.
# Most installed modules are never imported, so Python compiles each one when it is first needed.
unexport PYTHONDONTWRITEBYTECODE
define install
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=26'
	$(BIN)/python -m pip install --quiet --no-compile -c envs/pins.txt -e $(1)
	touch .venv/installed $@
endef

.venv/installed: pyproject.toml envs/pins.txt
	$(call install,.)

.venv/installed-dev: pyproject.toml envs/pins.txt
	$(call install,'.[dev$(COMMA)geotiff]')
