# make run     install into .venv and start the demo
# make test    the tests, on both builds; for some: make test TESTS=tests/cli PYTEST_ARGS="-x -k send"
# make lint    style, types and import contracts
# make bench   the benchmarks, on the compiled build; for some: make bench BENCH_ARGS="idle sessions"

PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
TESTS ?= tests
PYTEST_ARGS ?= -n auto --maxprocesses 4

VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PACKAGES := fix_specs matching gateway monitoring
STAGE := build/installed
PYTEST := "$(BIN)/python" -m pytest $(PYTEST_ARGS) $(TESTS) tests/test_install.py::test_the_wanted_build_runs

# Named after the source's checksum, so that a deleted file counts as a change too.
INSTALLED := $(VENV)/.installed-$(firstword $(shell find $(PACKAGES) setup.py pyproject.toml constraints.txt \
	-name __pycache__ -prune -o -type f -exec cksum {} + | LC_ALL=C sort | cksum))

export WATTGATE_SHARED ?= $(CURDIR)/../shared
unexport PYTHONPATH PYTHONDONTWRITEBYTECODE

.PHONY: run install test test-interpreted test-compiled lint bench native-tools stage constraints clean
.NOTPARALLEL:

run: install
	@exec "$(BIN)/wattgate" demo

install: $(INSTALLED)

test: test-interpreted test-compiled

# In the checkout, the source hides the installed extension.
test-interpreted: install $(VENV)/.group-test
	WATTGATE_BUILD=interpreted $(PYTEST)

test-compiled: stage
	cd $(STAGE) && WATTGATE_BUILD=compiled $(PYTEST)

lint: install $(VENV)/.group-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

bench: stage
	cd $(STAGE) && "$(BIN)/python" -m tests.benchmarks $(BENCH_ARGS)

# Optimised, quickfix takes many times as long to build.
native-tools: $(VENV)/.created
	CFLAGS="-O0 -g0" CXXFLAGS="-O0 -g0" $(INSTALL) --group native

# A copy of the checkout, with the installed packages in place of their source.
stage: install $(VENV)/.group-test
	@rm -rf $(STAGE) && mkdir -p $(STAGE)
	@cp -R $(filter-out $(PACKAGES) build dist %.egg-info,$(wildcard *)) $(STAGE)
	@for package in $(PACKAGES); do ln -s "$(CURDIR)/$(VENV)"/lib/python*/site-packages/$$package $(STAGE); done

# Pins what is installed. First install what is new, and upgrade what should move.
constraints: install $(VENV)/.group-test $(VENV)/.group-lint native-tools
	"$(BIN)/python" -m pip list --format freeze --exclude wattgate > constraints.txt

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 is needed: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	@$(INSTALL) --upgrade pip
	@touch $@

$(VENV)/.group-%: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) --group $*
	@touch $@

$(INSTALLED): $(VENV)/.created
	@echo "Compiling and installing wattgate into $(VENV). This takes a few minutes."
	@rm -f $(VENV)/.installed-*
	@$(INSTALL) --build-constraint constraints.txt .
	@"$(BIN)/wattgate" --version
	@touch $@
