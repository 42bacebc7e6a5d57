PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-fast engine lint spec constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Earnshop needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/earnshop demo $(ARGS)

test: lint engine
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

# The unit tests start no server. Here the property tests take two seeds each, and long simulations are left out.
test-fast: engine
	PROPERTY_SEEDS=2 $(BIN)/pytest -n 2 --dist worksteal -m 'not long_run' tests/unit $(ARGS)

# Compiles the planning engine if it has changed, so that the test processes do not each compile it.
engine: install
	$(BIN)/python -c 'from earnshop_models.engine.warmup import warm_up; warm_up(print)'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

spec: install
	$(BIN)/earnshop spec docs/spec

constraints:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file constraints.txt pyproject.toml
