PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# Tests that start no server and no worker.
QUICK := engine $(addprefix tests/,analysis formats network scenario search signals release/test_model_versions.py)

.PHONY: run test check lint benchmark

run: $(READY)
	$(BIN)/turnplan serve $(ARGS)

# Three processes keep two cores busy, since browser tests mostly wait. Those start early.
test: $(READY)
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

check: lint
	$(BIN)/pytest -n 2 --quiet $(QUICK) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(READY)
	$(BIN)/python -m tests.benchmarks.$(or $(NAME),sumo_overhead) $(ARGS)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Turnplan needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	-$(BIN)/python -m engine.models.queue
	touch $@
