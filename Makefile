PYTHON ?= python3
BIN := .venv/bin
INSTALL = $(BIN)/pip install --quiet

.PHONY: demo test lint test-lowest benchmarks accuracy reports docs examples

demo: .venv/.installed
	@$(BIN)/nilometer compare aswan

test: .venv/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.installed-test
	$(BIN)/python docs/tools/build_site.py

examples: .venv/.installed
	$(INSTALL) --editable '.[notebooks]'
	$(BIN)/python docs/tools/examples.py

# The same tests, on the oldest versions that pyproject.toml allows. Needs Python 3.11 or 3.12.
test-lowest: .venv/.installed
	$(BIN)/python tests/lowest.py > .venv/lowest.txt
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/pip install --quiet --constraint .venv/lowest.txt --editable '.[test]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/pytest -n auto --maxprocesses 4

benchmarks: .venv/.installed
	$(BIN)/python benchmarks/speed.py

accuracy: .venv/.installed
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/regions.py
	$(BIN)/python benchmarks/reservoirs.py
	$(BIN)/python benchmarks/predictors.py

reports: .venv/.installed
	$(BIN)/nilometer study hipel-mcleod --calibrate 199 --out reports/hipel-mcleod
	$(BIN)/nilometer study tyralis-koutsoyiannis --out reports/tyralis-koutsoyiannis
	$(BIN)/nilometer study benmehdi --out reports/benmehdi
	$(BIN)/nilometer study koutsoyiannis --out reports/koutsoyiannis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.installed-test: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[test,lint,docs]'
	@touch $@ .venv/.installed
