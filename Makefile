# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test test-systemd lint bench
.PRECIOUS: .venv/%.installed

demo: .venv/demo.installed
	$(BIN)/spanwatch demo $(ARGS)

quick: lint
	HYPOTHESIS_PROFILE=quick $(BIN)/pytest -q -n 2 --dist worksteal -m "not server and not slow" $(ARGS)

test: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

test-systemd: .venv/dev.installed
	$(BIN)/pytest -v tests/booted $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Spanwatch with its $* extra into .venv"
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@
