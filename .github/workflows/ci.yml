# Tests that need the reference data skip here, as that may not be redistributed: see docs/development.md.
name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest # it has Chromium, which the report's tests need
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint
      - run: make test

  # What depends on the system: compiled code, processes, servers, locks and paths.
  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -c constraints.txt -e ".[test]"
      - run: outfall demo --out demo-results --workers 2
      - run: >-
          python -m pytest tests/plant/test_official.py tests/pipeline/test_run.py tests/results
          tests/operations/test_machines.py tests/operations/test_prefect.py tests/operations/test_interruptions.py

  # The two ends of the versions that pyproject.toml allows.
  versions:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {resolution: lowest-direct, python: "3.11"}
          - {resolution: highest, python: "3.14"}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - run: uv pip install --system --resolution ${{ matrix.resolution }} .
      - run: outfall demo --out demo-results --workers 2
        env:
          PREFECT_HOME: ${{ runner.temp }}/prefect # so that the run goes through a Prefect server
      - run: outfall export demo-results --out demo.nc
