PYTHON ?= python3
BIN := .venv/bin
WEB := .venv/web/node_modules/.bin
# pip compiles a wheel but not an editable install, and Python may be told not to.
COMPILE := $(BIN)/python -m compileall -q causalorder_cli

.PHONY: run test lint bench check-examples

run: .venv/run.stamp
	@$(BIN)/causalorder order examples/bathtub.eq

test: .venv/dev.stamp
	$(BIN)/pytest -q -n auto -rfEs

lint: .venv/dev.stamp .venv/web.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(WEB)/biome check --error-on-warnings
	$(WEB)/tsc

bench: .venv/bench.stamp
	@$(COMPILE)
	@$(BIN)/python -m benchmarks.speed $(PARTS)

check-examples: .venv/dev.stamp
	$(BIN)/causalorder check examples --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@$(COMPILE)
	@touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@$(COMPILE)
	@touch $@ .venv/run.stamp

# The linters of the page's sources. Nothing is built with them, so they need no package.json.
.venv/web.stamp: Makefile | $(BIN)/python
	npm install --prefix .venv/web --no-save --no-package-lock --no-audit --no-fund @biomejs/biome@2.6.11 typescript@7.1.2
	@touch $@

.venv/bench.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[bench]"
	@touch $@
