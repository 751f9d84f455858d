VENV ?= .venv
PYTHON := $(VENV)/bin/python
SYSTEM_PYTHON ?= python3
INSTALL := $(PYTHON) -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
NODE_TOOLS := node_modules/.bin
TYPED := planning_core dags plugins deploy

.PHONY: help demo tryton test test-slow lint lint-pages setup setup-core wheel
.DELETE_ON_ERROR:

help:
	@echo "make demo      plan the example plant"
	@echo "make test      run the tests"
	@echo "make test-slow run the tests that take minutes"
	@echo "make lint      check style, types and the direction of imports"
	@echo "make airflow   start a local Airflow with the example plant"
	@echo "make tryton    show the daily loop on a real ERP"
	@echo "make wheel     build a wheel in dist/"

demo: setup-core
	$(VENV)/bin/lotplan run examples/creamery --date 2026-01-05

tryton: setup-core
	@$(PYTHON) -m deploy.tryton $(ARGS)

test: setup
	$(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" $(ARGS)

test-slow: setup
	$(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow $(ARGS)

lint: setup lint-pages
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy $(TYPED)
	$(VENV)/bin/lint-imports

# The page's types come from the server's own, and its copy of lit-html must be the release that package.json names.
lint-pages: setup node_modules/.package-lock.json
	@mkdir -p build
	$(PYTHON) -m planning_core.desk.responses > build/responses.json
	$(NODE_TOOLS)/json2ts --ignoreMinAndMaxItems --input build/responses.json --output build/responses.d.ts
	$(NODE_TOOLS)/tsc --project .
	$(NODE_TOOLS)/tsc --project planning_core/publish/report
	$(NODE_TOOLS)/biome ci --error-on-warnings
	cmp node_modules/lit-html/lit-html.js planning_core/desk/page/lit-html/lit-html.js
	cmp node_modules/lit-html/LICENSE planning_core/desk/page/lit-html/LICENSE

node_modules/.package-lock.json: package-lock.json
	@command -v npm >/dev/null || { echo "Checking the JavaScript needs Node.js 18.19 or later, with npm."; exit 1; }
	npm ci --silent

wheel: setup
	$(PYTHON) -m build --wheel

# The demo needs only the planner; everything else also needs Airflow and the test tools.
setup-core: $(VENV)/.core
setup: $(VENV)/.all

$(PYTHON):
	@$(SYSTEM_PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else \
		"Lotplan needs Python 3.11 or later. Name one with: make SYSTEM_PYTHON=python3.11")'
	$(SYSTEM_PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(PYTHON)
	@echo "Installing Lotplan in $(VENV) and compiling its solver. This takes a few minutes, once."
	$(INSTALL) --editable .
	$(PYTHON) -c 'from planning_core.schedule import warm_up; warm_up()'
	@touch $@

$(VENV)/.all: $(VENV)/.core
	@echo "Installing Airflow and the test tools."
	$(INSTALL) --editable '.[airflow,dev]'
	@touch $@

include airflow.mk
