# Needs only make and Python 3.11 to 3.14. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
DEVELOPMENT := '.[test,lint,docs]'
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv is several times faster, but does not read pip's settings, so pip takes over where it fails.
install = ($(PIP) uv && $(BIN)/uv pip install --quiet --python .venv --compile-bytecode -c constraints.txt -e $(1)) \
	|| $(PIP) -c constraints.txt -e $(1)

.PHONY: demo test test-all lint site benchmark

demo: .venv/product
	$(BIN)/outfall demo --out demo-results

# Three at a time suit two cores, as many tests wait for other processes. tests/conftest.py starts the long ones first.
test: .venv/development
	$(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder -m 'not slow'

test-all: test
	$(BIN)/python -m pytest -n 2 --dist loadfile -m slow

# mypy and import-linter cannot follow the package's folder mapping, so they get it laid out as it installs.
lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lint && mkdir -p build/lint
	cp -R src/outfall build/lint/ && cp -R configs data_contracts deployments flows tasks build/lint/outfall/
	cd build/lint && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache outfall
	cd build/lint && PYTHONPATH=. ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

# -W makes a broken link an error.
site: .venv/development
	$(BIN)/python -m sphinx -q -W -E docs build/site

benchmark: .venv/development
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Outfall needs Python 3.11 to 3.14: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Outfall into .venv. The first time takes a minute or two."
	@$(call install,.)
	@touch $@

.venv/development: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Outfall and its test tools into .venv. The first time takes a minute or two."
	@$(call install,$(DEVELOPMENT))
	@touch $@ .venv/product
