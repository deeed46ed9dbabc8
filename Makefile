PYTHON ?= python3
BIN := .venv/bin
# Only the modules that get imported are compiled, and they must stay so.
unexport PYTHONDONTWRITEBYTECODE
PINNED := install --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip $(PINNED) --no-compile
UV := $(BIN)/uv pip $(PINNED) --python $(BIN)/python

.PHONY: demo test quick lint bench docs pictures reference check-versions

demo: .venv/core
	$(BIN)/quakeyard example toppling-site demo
	$(BIN)/quakeyard run demo/study.toml

test: .venv/dev
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not long"

quick: .venv/dev
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not slow"

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint

# make bench PARTS="rocking grid" runs only those.
bench: .venv/dev
	$(BIN)/python -m benchmarks $(PARTS)

check-versions: .venv/dev
	$(BIN)/python -m benchmarks.versions

docs: .venv/dev
	$(BIN)/mkdocs build --strict

pictures: .venv/core
	$(BIN)/python docs/make_pictures.py

reference: .venv/core
	$(BIN)/python docs/make_reference.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

# uv saves most of a minute. It does not read pip's settings, so pip takes over where it fails.
.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) uv
	$(UV) --editable ".[dev]" || $(PIP) --editable ".[dev]"
	touch $@ .venv/core
