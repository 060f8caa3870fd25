PYTHON ?= python3
VENV ?= .venv
BASE ?= HEAD
FUZZ_SECONDS ?= 600
READER ?=
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# A test that takes ten minutes has hung: print where, and count it as failed.
NORMAL := -m "not slow" -o faulthandler_timeout=600 -o faulthandler_exit_on_timeout=true
OLDEST_TESTS := tests/project/test_help.py tests/engine/test_options.py tests/engine/test_arguments.py \
	tests/engine/test_formats.py \
	tests/views/test_widgets.py -k "not every_algorithm" -m "not slow"

.PHONY: figures quick test test-all test-oldest wheel lab export outputs site readme benchmark fuzz

figures: $(VENV)/.installed
	$(BIN)/acowb reproduce

# Tests are handed out one by one, so that they start in the order that tests/quick.py gives them.
quick: $(VENV)/.installed-dev
	$(PYTEST) $(NORMAL) --quick=$(BASE) --dist load --maxschedchunk 1

test: $(VENV)/.installed-dev
	$(PYTEST) $(NORMAL)

test-all: $(VENV)/.installed-dev $(VENV)/.installed-site
	$(PYTEST)

# The lower bounds of settings.ini, in an environment of their own. Their warnings about each other are no failure.
OLDEST := $(VENV)-oldest
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/python -m pytest -o filterwarnings= --disable-warnings $(OLDEST_TESTS)
	$(OLDEST)/bin/papermill --no-progress-bar --kernel python3 nbs/lessons/01_*.ipynb $(OLDEST)/lesson.ipynb

# By way of the source archive, so that nothing stale in build/ gets in.
wheel: $(VENV)/.installed-dev
	ACOWB_SHIP_KERNELS=1 $(BIN)/python -m build --no-isolation

lab: $(VENV)/.installed-dev $(VENV)/.installed-lab
	$(BIN)/jupyter lab nbs

export: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only --quiet nbs tests
	$(BIN)/ruff format --quiet .
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

# Runs the notebooks that keep their outputs, or the files and folders in NOTEBOOKS, and stores what they show.
outputs: $(VENV)/.installed-dev
	$(BIN)/python docs/site/outputs.py $(NOTEBOOKS)

site: $(VENV)/.installed-site
	$(BIN)/python docs/site/build.py

readme: $(VENV)/.installed-dev
	$(BIN)/python -m nbconvert --to markdown nbs/index.ipynb --output-dir . --output README

benchmark: $(VENV)/.installed-bench
	for script in tests/benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

fuzz: $(VENV)/.installed
	$(BIN)/python tests/fuzz.py $(FUZZ_SECONDS) $(READER)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("acowb needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(OLDEST)/.installed: settings.ini setup.py pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n '/^requirements/,/^lab_requirements/s/^ *\([a-z]*\)>=\([0-9.]*\).*/\1==\2/p' settings.ini > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/bounds.txt --editable . pytest hypothesis
	touch $@

$(VENV)/.installed: settings.ini setup.py pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: settings.ini setup.py pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.installed
