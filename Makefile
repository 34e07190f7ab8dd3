PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCENE ?= binary_choice

.PHONY: play test check bench verify clean

play: $(VENV)/.play  ## open SCENE in a window
	$(BIN)/groupforce play $(SCENE)

test: check  ## lint, layers, types and all tests
	$(BIN)/pytest -q -n auto --dist loadfile

check: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: $(VENV)/.bench  ## the table in docs/speed.md
	$(BIN)/python -m tests.benchmarks

verify: $(VENV)/.play  ## the paper's claims and the measured flows
	$(BIN)/groupforce verify

clean:
	rm -rf $(VENV) dist .*_cache .hypothesis
	find . -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.play: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
