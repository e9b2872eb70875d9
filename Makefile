PYTHON ?= python3
BIN := .venv/bin
SAMPLE := sample_data/deliveries.csv --graph sample_data/helsinki.osm.pbf \
    --depot 60.1673,24.9478 --capacity 40 --shift 08:00-12:00 --speeds city

.PHONY: demo desk test quick scripts upgrade oldest browser clean

demo: .venv/.runs
	$(BIN)/routeplan deliver $(SAMPLE) -o out/demo

desk: .venv/.serves
	test -d out/desk || $(BIN)/routeplan deliver $(SAMPLE) -o out/desk/$$(date +%F)
	$(BIN)/routeplan desk out/desk --graph sample_data/helsinki.osm.pbf $(DESK)

test: .venv/.tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2 -rs

scripts: node_modules
	npx eslint
	npx tsc

quick: .venv/.tests
	$(BIN)/ruff check .
	$(BIN)/pytest -q -n 2 -x tests/network tests/io/geocode tests/io/lists tests/test_released.py

upgrade: .venv/.tests
	PATH="$$PWD/$(BIN):$$PATH" python -m tests.upgrade

oldest: .venv/.runs
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --resolution lowest-direct --editable ".[cluster,server]"
	$(BIN)/uv pip install --quiet --python .venv/oldest hatchling odfpy openpyxl openrouteservice playwright \
	    pytest pytest-xdist pyvroom routingpy xlwt
	.venv/oldest/bin/pytest -q -n 2

browser: .venv/.tests
	command -v chromium || $(BIN)/playwright install --with-deps --only-shell chromium \
	    || (apt-get update -qq && apt-get install -qq -y chromium)

node_modules: package.json
	npm install --silent --no-package-lock
	touch $@

.venv/.runs: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.serves: .venv/.runs
	$(BIN)/python -m pip install --quiet --editable ".[server]"
	touch $@

.venv/.tests: .venv/.runs
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

clean:
	rm -rf .venv node_modules out dist
