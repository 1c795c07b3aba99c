# The same make targets as .ci/run. Tests on real data that `make test-data` cannot fetch skip here.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    name: make ${{ matrix.targets }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        targets: [lint lint-ci test-docs, test, test-slow, test-tutorial, test-packaging, test-slurm]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: mamba-org/setup-micromamba@v2
      - run: make install
      - if: matrix.targets == 'test' || matrix.targets == 'test-tutorial'
        run: make test-data
      - if: matrix.targets != 'test-slurm'
        run: make ${{ matrix.targets }}
      # Starting SLURM needs root.
      - if: matrix.targets == 'test-slurm'
        run: sudo make test-slurm
