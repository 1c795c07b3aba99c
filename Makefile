PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

# Tests and benchmarks use what `make test-data` has fetched, unless they are given another folder.
ifneq ($(wildcard .test-data),)
export PAA_TEST_DATA ?= $(CURDIR)/.test-data
endif

.PHONY: run install test test-data test-docs test-packaging test-slow test-slurm test-tutorial lint lint-ci docs bench pins

run: .venv/.runtime
	$(BIN)/paa run . --cores $(CORES)

install: .venv/.development

# Tests start many processes, and each would compile the package if Python may not cache it.
test: install
	$(BIN)/python -m compileall -q paa
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

test-slow: install
	$(ONE_THREAD) $(BIN)/pytest -m slow --numprocesses auto --maxprocesses 4 --dist loadgroup

test-data: install
	$(BIN)/python -m tests.fetch_data .test-data

test-packaging: install
	$(BIN)/pytest -m packaging

test-tutorial: install
	$(BIN)/pytest -m tutorial

test-slurm: install
	tests/runner/with-slurm.sh $(BIN)/pytest -m slurm

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

lint-ci: .venv-actionlint/bin/actionlint
	$< -shellcheck .venv-actionlint/bin/shellcheck

# The manual, in site/. Any warning fails the build, and so does a broken link.
docs: .venv/.docs
	$(BIN)/mkdocs build --strict

test-docs: install docs
	$(BIN)/pytest -m docs

bench: install .venv-peers/.ready
	$(ONE_THREAD) $(BIN)/python -m benchmarks.speed --peers .venv-peers/bin/python
	$(ONE_THREAD) $(BIN)/python -m benchmarks.cost

# One benchmark: `make bench-known-patient` runs benchmarks/known_patient.py. ARGS are its options.
bench-%: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.$(subst -,_,$*) $(ARGS)

# ANTs is a reference here. It works with the pinned SciPy, but declares that it needs an older one.
bench-dents bench-correspondence bench-images: .venv/.ants

.venv/.ants: .venv/.development
	$(PIP) --no-deps antspyx==0.6.3 webcolors
	touch $@

# Pin the newest releases that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear .venv-pins
	.venv-pins/bin/python -m pip install --quiet --editable '.[dev,docs]'
	.venv-pins/bin/python -m pip freeze --exclude-editable > constraints.txt
	rm -r .venv-pins

.venv/.runtime: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "paa needs Python 3.11 or later. Set PYTHON.")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/.development: .venv/.runtime
	$(PIP) --editable '.[dev]'
	touch $@

.venv/.docs: .venv/.runtime
	$(PIP) --editable '.[docs]'
	touch $@

.venv-actionlint/bin/actionlint:
	micromamba create --quiet --yes --prefix $(CURDIR)/.venv-actionlint --channel conda-forge actionlint shellcheck

# geomstats needs an older NumPy than paa is pinned to.
.venv-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
