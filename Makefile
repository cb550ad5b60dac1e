PYTHON ?= python3
BIN := .venv/bin
PACKAGES := $(dir $(wildcard */__init__.py))
# A strict editable install links file by file, so it is redone when the list of files changes.
FILE_LIST := $(firstword $(shell find $(PACKAGES) \( -name __pycache__ -o -name node_modules -o -name prebuilt \) -prune \
	-o -type f -print | LC_ALL=C sort | cksum))
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--config-settings editable_mode=strict --editable

# Test processes: `make test JOBS=0` runs all in one. A file's tests stay together, to share its servers.
JOBS ?= auto
PYTEST = $(BIN)/pytest -q --numprocesses $(JOBS) --maxprocesses 8 --dist loadfile
# The language, the known cases and the release's promises, in under a minute on two cores.
QUICK_TESTS := tests/conformance tests/released tests/decisions/test_cases.py tests/grammar \
	tests/dsl/checker/test_errors.py tests/dsl/core \
	$(filter-out %/test_plain_sentences.py,$(wildcard tests/dsl/test_*.py)) \
	$(filter-out %/test_properties.py,$(wildcard tests/interpreter/test_*.py))

# Tests and benchmarks start many processes, each of which would otherwise compile every module anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint bench setup

demo: .venv/demo-$(FILE_LIST)
	$(BIN)/python examples/make_meter_file.py build/sawmill-2023.csv
	$(BIN)/sadzba bill 0243/2023/E examples/sawmill.toml --meter build/sawmill-2023.csv --summary
	@echo
	$(BIN)/sadzba bill 0243/2023/E examples/steel-plant.toml

test: setup
	$(PYTEST)

quick: setup
	$(PYTEST) -m "not slow" $(QUICK_TESTS) --ignore tests/conformance/test_random_programs.py

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p sadzba
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q tests/test_imports.py
	$(BIN)/sadzba fmt --check decisions

# That one needs the decisions' texts, which are not in the project.
BENCHMARKS = $(filter-out %/bench_verify.py,$(wildcard benchmarks/bench_*.py))

# Installed afresh, since an edit to the language outdates what the build checked in advance.
bench: setup
	$(INSTALL) . --no-deps
	@status=0; for script in $(BENCHMARKS); do $(BIN)/python $$script || status=1; done; exit $$status

setup: .venv/all-$(FILE_LIST)

# Those links are in build/, so it is also redone after that folder was deleted.
ifeq ($(wildcard build/__editable__*),)
.PHONY: .venv/demo-$(FILE_LIST) .venv/all-$(FILE_LIST)
endif

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo-$(FILE_LIST): pyproject.toml | $(BIN)/python
	$(INSTALL) '.[tables]'
	@rm -f .venv/demo-* .venv/all-* && touch $@

.venv/all-$(FILE_LIST): pyproject.toml | $(BIN)/python
	$(INSTALL) '.[all,dev]'
	@rm -f .venv/demo-* .venv/all-* && touch $@ .venv/demo-$(FILE_LIST)
