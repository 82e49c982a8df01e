PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNS := $(VENV)/.runs
READY := $(VENV)/.ready
LOWEST ?= .venv-lowest

.PHONY: run test test-system test-slow test-lowest bench lint docs docs-serve docs-output models truths

run: $(RUNS)
	$(BIN)/python -m rrm $(or $(ARGS),experiment=rehearsal)

test: $(READY)
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not (system or slow or speed)' $(ARGS)

test-system: $(READY)
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'system and not (slow or speed)' $(ARGS)

test-slow: $(READY)
	$(BIN)/python -m pytest -m slow -s $(ARGS)

test-lowest: $(LOWEST)/.lowest
	$(LOWEST)/bin/python -m pytest -n 2 --dist worksteal $(ARGS)

bench: $(READY)
	$(BIN)/python -m pytest -m speed -s -q tests/speed $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict

docs-serve: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs serve --dev-addr 127.0.0.1:8000

# Runs the manual's examples, the slow ones too, and writes their output and figures into its pages.
docs-output: $(READY)
	RRM_REWRITE_DOCS=1 $(BIN)/python -m pytest -m '' tests/core/test_docs.py::test_the_examples_give_what_is_shown \
	  tests/core/test_docs.py::test_the_slow_examples_give_what_is_shown $(ARGS)

models: $(READY)
	for kind in '' _mirror _extended _impartial; do \
	  $(BIN)/python -m rrm experiment=shipped_model models=rule_gating$$kind output_dir=outputs/shipped && \
	  cp outputs/shipped/model.json plugins/rrm_gates/fitted/choices13k$$kind.json || exit 1; \
	done
	$(BIN)/python -m rrm experiment=many_studies $(if $(STUDIES),dataset.path="$(STUDIES)",dataset.only=pooled) output_dir=outputs/shipped
	cp outputs/shipped/model.json plugins/rrm_gates/fitted/pooled.json
	$(BIN)/python -m rrm experiment=pooled_2 output_dir=outputs/shipped
	cp outputs/shipped/model.json plugins/rrm_gates/fitted/pooled_2.json

truths: $(READY)
	$(BIN)/python -m rrm_evaluators.planning.rebuild plugins/rrm_evaluators/planning/truths.json

# What a run needs, and then the tools for working on rrm. The second waits, so that two pips never overlap.
$(RUNS): pyproject.toml constraints.txt
	$(PYTHON) install.py --venv $(VENV) $(PIP_ARGS)
	@touch $@

$(READY): $(RUNS)
	$(PYTHON) install.py --venv $(VENV) --extras dev $(PIP_ARGS)
	@touch $@

# Every lower bound in pyproject.toml becomes a pin. EXCEPT=NAME takes that package's pin from constraints.txt.
$(LOWEST)/.lowest: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	sed -n 's/.*"\([a-z][a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml | grep -v '^$(EXCEPT)==' > $@.txt
	sed -n '/^$(EXCEPT)==/p' constraints.txt >> $@.txt
	$(LOWEST)/bin/python -m pip install --quiet $(PIP_ARGS) -c $@.txt -e '.[dev]'
	touch $@
