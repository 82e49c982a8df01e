PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: run test test-slow bench lint models

run: $(READY)
	$(BIN)/python -m rrm $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-slow: $(READY)
	$(BIN)/python -m pytest -m slow -s $(ARGS)

bench: $(READY)
	$(BIN)/python -m pytest -m speed -s -q tests/speed $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

models: $(READY)
	for kind in '' _mirror _extended; do \
	  $(BIN)/python -m rrm experiment=shipped_model models=rule_gating$$kind output_dir=outputs/shipped && \
	  cp outputs/shipped/model.json plugins/rrm_gates/fitted/choices13k$$kind.json || exit 1; \
	done

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_ARGS) -c constraints.txt -e '.[dev]'
	touch $@
