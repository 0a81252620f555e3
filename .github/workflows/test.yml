name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - {python: "3.11", target: test-oldest}
          - {python: "3.11", target: test}
          - {python: "3.13", target: test}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends texlive-latex-base
      - run: make ${{ matrix.target }}

  # Without make, and without the tests that need POSIX signals, limits or a terminal.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -e ".[hdf5,dev]"
      - run: python -m ppscheme run configs/paper-burgers.yaml
      - run: python -m ppscheme check configs --baseline results/baseline.json
      - run: python -m pytest -q -n 2 --ignore tests/test_install.py --ignore tests/cli --ignore tests/study/test_cluster.py
