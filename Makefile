PYTHON ?= python3
VENV ?= .venv
PEERS := .venv-peers

.PHONY: run test lint bench claims comparison survey validation parkinson docs animation mutate references

run: $(VENV)/.installed
	$(VENV)/bin/burst-tui $(ARGS)

test: $(VENV)/.installed-dev
	$(VENV)/bin/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache

bench: $(VENV)/.installed-dev $(PEERS)/.installed
	$(VENV)/bin/python -m benchmarks --peers $(PEERS)/bin/python $(ARGS)

claims: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.claims $(ARGS)

mutate: $(VENV)/.installed-mutation
	PYTHONPATH=tests $(VENV)/bin/python -m mutation $(ARGS)

references: $(VENV)/.installed
	PYTHONPATH=tests $(VENV)/bin/python -m references $(ARGS)
comparison: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.comparison $(ARGS)

# Each writes to a draft first, so that a stopped run leaves the published table whole.
survey: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.survey $(ARGS) > docs/tables/survey.draft
	mv docs/tables/survey.draft docs/tables/survey.md

validation: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.science > docs/tables/validation.draft
	mv docs/tables/validation.draft docs/tables/validation.md

parkinson: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.parkinson > docs/tables/parkinson.draft
	mv docs/tables/parkinson.draft docs/tables/parkinson.md

docs: $(VENV)/.installed-dev
	$(VENV)/bin/python -m engine.scenario.reference > docs/settings.md

animation: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.animation

$(VENV)/bin/python $(PEERS)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -m engine.support.systems
	$(PYTHON) -m venv $(patsubst %/bin/python,%,$@)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-mutation: $(VENV)/.installed-dev
	$(VENV)/bin/python -m pip install --quiet --editable '.[mutation]'
	@touch $@

# Brian2 2.9 needs an older NumPy than the product may use, so the peers have an environment of their own.
$(PEERS)/.installed: Makefile | $(PEERS)/bin/python
	$(PEERS)/bin/python -m pip install --quiet brian2 'ANNarchy>=5' jax 'numpy<2.3' setuptools
	@touch $@
