PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench axe

demo: .venv/run
	$(BIN)/standoff demo

test: .venv/dev
	$(BIN)/python -m pytest -n 2

lint: .venv/dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx eslint src
	npx prettier --check "src/**/*.js"

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

bench: .venv/run
	$(BIN)/python bench/run.py $(ONLY)

# The accessibility checker for the browser tests, which skip without it. It needs npm.
axe: | $(BIN)/python
	cd .venv && npm pack --silent axe-core@4.14.1 && tar -xzf axe-core-4.14.1.tgz --strip-components=1 package/axe.min.js

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@ .venv/run
