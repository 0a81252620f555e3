PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint gate test-oldest bench baseline figures

run: $(VENV)/.has-ppscheme
	$(BIN)/ppscheme run configs/paper-burgers.yaml

# The gate goes before the tests, so that their two workers find the kernels compiled.
test: $(VENV)/.has-dev
	$(MAKE) --no-print-directory -j2 lint gate
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gate: $(VENV)/.has-ppscheme
	$(BIN)/ppscheme check configs --baseline results/baseline.json

# The tests again, with every dependency at the lower bound that pyproject.toml gives it.
test-oldest: $(VENV)/.has-dev
	$(BIN)/pip install -q uv
	$(PYTHON) -m venv --clear .venv-oldest
	$(BIN)/uv pip install -q --python .venv-oldest --resolution lowest-direct -e '.[cluster,hdf5,dev]'
	.venv-oldest/bin/pytest -q -n 2 --dist worksteal

bench: $(VENV)/.has-clawpack
	$(BIN)/python -m benchmarks

baseline: $(VENV)/.has-ppscheme
	$(BIN)/ppscheme check configs --baseline results/baseline.json --update

# The pictures in the README and the docs.
figures: $(VENV)/.has-ppscheme
	$(BIN)/ppscheme run configs/paper-burgers.yaml configs/two-boxes.yaml
	cp results/paper-burgers/convergence.png results/two-boxes/paths.png results/

$(VENV)/.has-ppscheme: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.has-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e '.[cluster,hdf5,dev]'
	touch $@ $(VENV)/.has-ppscheme

$(VENV)/.has-clawpack: $(VENV)/.has-ppscheme
	@command -v gfortran >/dev/null || { echo "PyClaw needs gfortran: apt-get install gfortran"; exit 1; }
	$(BIN)/pip install -q clawpack
	touch $@
