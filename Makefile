PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Idle BLAS threads spin, and would take the core that another test needs.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q
LIGHT_TESTS := tests/test_install.py
QUICK_TESTS := tests/test_layers.py tests/config tests/tables tests/analysis/test_norms.py \
	tests/methods/particles/test_known_answers.py tests/storage/test_stored.py tests/storage/test_baseline.py

# The tests start Python many times, and each start would otherwise compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick lint light-tests gate test-oldest bench baseline figures

run: $(VENV)/.has-ppscheme
	$(BIN)/ppscheme run configs/paper-burgers.yaml

# The gate compiles most kernels. Meanwhile the other core runs the checks that need few of them.
test: $(VENV)/.has-dev
	$(MAKE) --no-print-directory -j2 gate lint light-tests
	$(PYTEST) -n 2 --dist worksteal $(addprefix --ignore ,$(LIGHT_TESTS))

quick: lint
	$(PYTEST) -n 2 --dist worksteal $(QUICK_TESTS)

light-tests: $(VENV)/.has-dev
	$(PYTEST) $(LIGHT_TESTS)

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
	$(BIN)/python docs/make_pictures.py

$(VENV)/.has-ppscheme: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.has-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --no-compile -e '.[cluster,hdf5,dev]'
	touch $@ $(VENV)/.has-ppscheme

$(VENV)/.has-clawpack: $(VENV)/.has-ppscheme
	@command -v gfortran >/dev/null || { echo "PyClaw needs gfortran: apt-get install gfortran"; exit 1; }
	$(BIN)/pip install -q clawpack
	touch $@
