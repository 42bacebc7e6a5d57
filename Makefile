PYTHON ?= python3
BIN := .venv/bin
OLDEST := 3.11
NEWEST := 3.13

.PHONY: install demo test test-fast test-pythons test-newest-briefly test-image engine lint spec constraints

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

# An environment for one version of Python. uv finds that version, also in pyenv, or else downloads it.
.venv-%/installed: .venv/installed
	PYENV_VERSION=$* $(BIN)/uv venv --quiet --clear --python $* .venv-$*
	$(BIN)/uv pip install --quiet --python .venv-$*/bin/python --constraint constraints.txt --editable '.[dev]'
	touch $@

# All tests, on the oldest and on the newest Python that Earnshop supports.
test-pythons: .venv-$(OLDEST)/installed .venv-$(NEWEST)/installed
	set -e; for version in $(OLDEST) $(NEWEST); do \
		.venv-$$version/bin/python -c 'from earnshop_models.engine.warmup import warm_up; warm_up(print)'; \
		.venv-$$version/bin/pytest -n 2 --dist worksteal $(ARGS); \
	done

# What differs most between versions: TLS. Without conftest.py, the engine is not compiled a second time.
test-newest-briefly: .venv-$(NEWEST)/installed
	.venv-$(NEWEST)/bin/pytest --quiet --noconftest tests/integration/deploy tests/unit/connections

# Builds the image with buildah, and runs its services. It needs root, buildah and debootstrap.
test-image: .venv-$(NEWEST)/installed
	tests/image/build.sh .venv-$(NEWEST)/bin/python $(BASE)
	CI=true .venv-$(NEWEST)/bin/pytest --noconftest tests/image $(ARGS)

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
