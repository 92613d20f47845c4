PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
LOWEST := .venv/lowest
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: help install run test test-windows test-lowest kernel-coverage mutants dev lint format generate check-stubs check-deploy check-install pins

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-16s %s\n", $$1, $$2 }' Makefile

install: .venv/.runtime ## Put the ndd command in .venv/bin

run: install ## Optimise the example, and print its frontier and one plan
	$(BIN)/ndd optimise examples/delivery.json --point knee

test: .venv/.test ## Run the tests; ARGS go to pytest
	@echo 'Compiling the search kernels, unless they are cached. This may take a minute.'
	$(BIN)/python -m ndd_server.search
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

test-windows: .venv/.test ## Run tests/windows in Windows' Python under Wine; needs wine and micromamba
	scripts/test-windows.sh $(ARGS)

test-lowest: .venv/.test ## Run the tests on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --system-certs --resolution lowest-direct pyproject.toml >$(LOWEST)/pins.txt
	$(BIN)/uv pip install --quiet --system-certs --python $(LOWEST) --constraint $(LOWEST)/pins.txt \
		--editable . --group test
	PATH="$(CURDIR)/$(LOWEST)/bin:$$PATH" $(LOWEST)/bin/pytest $(ARGS)

kernel-coverage: dev ## Run the kernels as plain Python, and report their coverage
	NDD_INTERPRET_KERNELS=1 $(BIN)/coverage run -m tests.counted_answers 1 40 >/dev/null
	NDD_INTERPRET_KERNELS=1 NDD_CHECK_SEARCH=1 $(BIN)/coverage run --append -m tests.counted_answers 1 3 >/dev/null
	$(BIN)/coverage report

mutants: .venv/.test ## Break the rules in 200 small ways, and count those that the tests notice
	$(PIP) --group mutation
	$(BIN)/python -m ndd_server.search
	$(BIN)/python -m tests.mutation $(ARGS)

dev: .venv/.dev ## Also install the test tools, the linters, the generators and Ray

lint: dev ## Check style, types, layers, shell scripts and protos
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 server/ndd_server/machine
	$(BIN)/lint-imports
	$(BIN)/shellcheck .ci/run scripts/*.sh
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code

format: dev ## Format the Python and the protos
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format
	$(BIN)/buf format --write

generate: dev ## Generate the stubs of all four languages; needs npm, go and mvn
	$(BIN)/python scripts/generate.py

check-stubs: dev ## Fail on stale stubs or a breaking change; needs npm and go
	$(BIN)/python scripts/generate.py --check
	scripts/check-breaking.sh

check-deploy: dev ## Lint and schema-check everything in deploy/
	$(BIN)/python scripts/check_deploy.py

check-install: dev ## Run the example from a wheel and from a git install of HEAD
	scripts/check-install.sh

pins: ## Rewrite constraints.txt from pyproject.toml; ARGS=--upgrade moves to new releases
	@test -x $(BIN)/uv || $(MAKE) dev
	$(BIN)/uv pip compile --quiet --system-certs --universal --python-version 3.11 \
		--no-header --no-annotate --all-extras --group dev --group bench --group mutation \
		--output-file constraints.txt pyproject.toml $(ARGS)

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ndd needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@# Older pips cannot install dependency groups.
	$(PIP) 'pip>=25.1'
	@touch $@

.venv/.runtime: .venv/.created pyproject.toml constraints.txt
	$(PIP) --editable .
	@touch $@

.venv/.test: .venv/.runtime
	$(PIP) --group test
	@touch $@

.venv/.dev: .venv/.test
	$(PIP) --group dev --editable '.[ray]'
	@touch $@
