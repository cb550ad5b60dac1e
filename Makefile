PYTHON ?= python3
BIN := .venv/bin
PACKAGE_FILES := $(sort $(shell find app decisions dsl grammar interpreter readers -type f -not -path '*/__pycache__/*'))
# A strict editable install links file by file, so it is redone when the list of files changes.
FILE_LIST := $(firstword $(shell echo $(PACKAGE_FILES) | cksum))
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--config-settings editable_mode=strict --editable

.PHONY: demo test lint bench setup

demo: .venv/demo-$(FILE_LIST)
	$(BIN)/python examples/make_meter_file.py build/sawmill-2023.csv
	$(BIN)/sadzba bill 0243/2023/E examples/sawmill.toml --meter build/sawmill-2023.csv
	@echo
	$(BIN)/sadzba bill 0243/2023/E examples/steel-plant.toml

test: setup
	$(BIN)/pytest -q

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p sadzba
	$(BIN)/sadzba fmt --check decisions

bench: setup
	@status=0; for script in benchmarks/bench_*.py; do $(BIN)/python $$script || status=1; done; exit $$status

setup: .venv/all-$(FILE_LIST)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo-$(FILE_LIST): pyproject.toml | $(BIN)/python
	$(INSTALL) '.[tables]'
	@rm -f .venv/demo-* .venv/all-* && touch $@

.venv/all-$(FILE_LIST): pyproject.toml | $(BIN)/python
	$(INSTALL) '.[all,dev]'
	@rm -f .venv/demo-* .venv/all-* && touch $@ .venv/demo-$(FILE_LIST)
