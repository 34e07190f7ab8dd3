PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCENE ?= binary_choice
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'

.PHONY: play test check bench verify clean environment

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

environment: | $(VENV)/pyvenv.cfg
	@$(BIN)/python $(IS_RECENT) 2>/dev/null || { echo "$(VENV) has no Python of 3.11 or later;" \
		"run 'make clean', and then such as 'make play PYTHON=python3.12'" >&2; exit 1; }

$(VENV)/pyvenv.cfg:
	@$(PYTHON) $(IS_RECENT) || { echo "groupforce needs Python 3.11 or later, and $(PYTHON) is" \
		"not; install one and name it, as in 'make play PYTHON=python3.12'" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.play: pyproject.toml | environment
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | environment
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
