PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs bench papers

run: .venv/installed
	$(BIN)/panel serve explorer --address 127.0.0.1 $(ARGS)

# A third worker uses the time in which browser tests wait. Bytecode is kept whatever the shell
# says, since the tests start Python many times.
test: .venv/installed-test
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/mkdocs build

bench: .venv/installed-test
	$(BIN)/python -m benchmarks $(ARGS)

papers: .venv/installed-test
	$(BIN)/python -m benchmarks papers

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e '.[$*]'
	touch $@
