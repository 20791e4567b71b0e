# A target makes its virtual environment on first use, and again when pyproject.toml changes.
PYTHON ?= python3
DEV ?= .venv-dev
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run serve test lint browser bench calibrate stress clean

run: .venv-run/ready
	.venv-run/$(BIN)/markovail validate washing

serve: .venv-web/ready
	.venv-web/$(BIN)/markovail serve $(ARGS)

test: $(DEV)/ready
	$(DEV)/$(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

lint: $(DEV)/ready
	$(DEV)/$(BIN)/ruff check .
	$(DEV)/$(BIN)/ruff format --check .
	$(DEV)/$(BIN)/mypy
	$(DEV)/$(BIN)/lint-imports

# Needs Chromium or Chrome on the PATH.
browser: $(DEV)/ready
	$(DEV)/$(BIN)/python -m pytest -m browser tests/browser $(ARGS)

# Its part `page` needs Chromium too.
bench: .venv-bench/ready
	.venv-bench/$(BIN)/python -m benchmarks $(ARGS)

calibrate: .venv-run/ready
	.venv-run/$(BIN)/python -m benchmarks.calibrate $(ARGS)

stress: .venv-run/ready
	.venv-run/$(BIN)/python -m benchmarks.stress $(ARGS)

clean:
	rm -rf .venv-run .venv-web .venv-dev .venv-bench build dist

EXTRAS_web := [web]
EXTRAS_dev := [dev]
EXTRAS_bench := [bench]

.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-$*
	.venv-$*/$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS_$*)"
	touch $@
