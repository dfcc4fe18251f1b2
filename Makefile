PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench clean

demo: .venv/.installed
	$(BIN)/rbd evaluate systems/fuel_supply.yaml --months 6..36

test: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto
	$(BIN)/rbd check systems

# TREES is a folder of Open-PSA fault trees, such as the Aralia set.
bench: .venv/.installed
	$(BIN)/python benchmarks/run.py $(TREES)

clean:
	rm -rf .venv .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache build dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.developing: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.installed
