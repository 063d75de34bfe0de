PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: docs run test quick lint pins lowest

# Open the dashboard.
run: $(VENV)/.with-grib $(VENV)/.with-gis
	@echo "Compiling the sampler. This takes a minute or two, the first time only."
	$(BIN)/python -c "import wsgp_core; wsgp_core.warm_up()"
	$(BIN)/wsgp serve

# The browser's tests are one group, so that they start first and share a server.
test: $(VENV)/.with-test $(VENV)/.compiled
	$(BIN)/python -m pytest -n 2 --dist loadgroup -ra

# The quick tests of the numerics and the public names, in under a minute. TESTS names other folders.
TESTS ?= tests/distributions tests/spatial tests/fitting tests/models/local tests/test_released.py
quick: $(VENV)/.with-test
	$(BIN)/python -m pytest -n 2 --dist loadfile -q -m "not slow and not browser" $(TESTS)

lint: $(VENV)/.with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, at build/site/index.html. Any warning, such as for a broken link, is a failure.
docs: $(VENV)/.with-docs
	$(BIN)/mkdocs build --strict

# Bring constraints.txt in step with pyproject.toml. Delete it first to take the newest of everything.
pins: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--no-annotate --quiet --custom-compile-command "make pins" --output-file constraints.txt

# The tests on the oldest versions that pyproject.toml allows, in an environment of their own.
lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --resolution lowest-direct --editable ".[test]"
	build/lowest/bin/python -c "import wsgp_core; wsgp_core.warm_up()"
	build/lowest/bin/python -m pytest -n 2 --dist loadgroup -q $(ARGS)

# The project and one of its extras, at the tested versions.
$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --constraint constraints.txt --editable ".[$*]"
	@touch $@

# The kernels are compiled before the tests, or each worker would compile its own.
$(VENV)/.compiled: $(VENV)/.with-test $(shell find wsgp_core -name "*.py")
	$(BIN)/python -c "import wsgp_core; wsgp_core.warm_up()"
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" || \
		{ echo "wsgp needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.13"; exit 1; }
	$(PYTHON) -m venv $(VENV)
