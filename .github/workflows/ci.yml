name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  # One job a Python version, so that its five backends share one environment.
  backends:
    name: Backends on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install tox
      - run: tox -m backends

  checks:
    name: Lint, types, manual and tests
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      QHARNESS_EXTRA: oracle
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install tox
      - run: tox
