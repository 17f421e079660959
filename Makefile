# Needs only make and Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
BIN = .venv/bin

# Modules are compiled when first imported, which is quicker than pip's compiling of all. That must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: test test-long test-all lint docs lowest demo install

# The workers already fill the cores, and BLAS threads that wait for one only spin.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

test: .venv/developer
	$(PYTEST) -m "not long"

test-long: .venv/developer
	$(PYTEST) -m long

test-all: .venv/developer
	$(PYTEST)

lint: .venv/developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/docs
	rm -rf docs/_build
	$(BIN)/python -m docs.site.build

lowest:
	PYTHON=$(PYTHON) sh .ci/lowest

demo: .venv/user
	$(BIN)/pairapprox validate --k 50 --q 8 --r 0.1

install: .venv/user

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/user: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@ .venv/user

.venv/developer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/user .venv/docs
