# Each target makes its own virtual environment on first use, and again when pyproject.toml changes.
PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint browser bench calibrate stress clean

run: .venv-run/ready
	.venv-run/$(BIN)/markovail validate washing

test: .venv-test/ready
	.venv-test/$(BIN)/python -m pytest -n auto $(ARGS)

lint: .venv-lint/ready
	.venv-lint/$(BIN)/ruff check .
	.venv-lint/$(BIN)/ruff format --check .
	.venv-lint/$(BIN)/mypy
	.venv-lint/$(BIN)/lint-imports

# Needs Chromium or Chrome on the PATH.
browser: .venv-browser/ready
	.venv-browser/$(BIN)/python -m pytest -m browser tests/browser $(ARGS)

bench: .venv-bench/ready
	.venv-bench/$(BIN)/python -m benchmarks $(ARGS)

calibrate: .venv-run/ready
	.venv-run/$(BIN)/python -m benchmarks.calibrate $(ARGS)

stress: .venv-run/ready
	.venv-run/$(BIN)/python -m benchmarks.stress $(ARGS)

clean:
	rm -rf .venv-run .venv-test .venv-lint .venv-browser .venv-bench build dist

EXTRAS_test := [test]
EXTRAS_lint := [lint]
EXTRAS_browser := [test,browser]
EXTRAS_bench := [bench]

.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-$*
	.venv-$*/$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS_$*)"
	touch $@
