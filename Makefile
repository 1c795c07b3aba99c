PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: run install test test-packaging test-slurm lint bench bench-accuracy bench-masks bench-template bench-inference bench-known-patient pins

run: .venv/.runtime
	$(BIN)/paa run . --cores $(CORES)

install: .venv/.development

test: install
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

test-packaging: install
	$(BIN)/pytest -m packaging

test-slurm: install
	tests/runner/with-slurm.sh $(BIN)/pytest -m slurm

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: install .venv-peers/.ready
	$(ONE_THREAD) $(BIN)/python -m benchmarks.speed --peers .venv-peers/bin/python
	$(ONE_THREAD) $(BIN)/python -m benchmarks.cost

bench-accuracy: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.accuracy

bench-masks: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.masks

bench-template: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.template

bench-inference: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.inference

bench-known-patient: install
	$(ONE_THREAD) $(BIN)/python -m benchmarks.known_patient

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

# geomstats needs an older NumPy than paa is pinned to.
.venv-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
