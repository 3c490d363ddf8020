# Every target first installs what it needs: QGIS from the system's packages, the engine in
# .engine, and the development tools in .venv.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
export OCCUMAP_ENGINE ?= $(CURDIR)/.engine
export OCCUMAP_CACHE := $(OCCUMAP_ENGINE)/cache
export MPLCONFIGDIR := $(OCCUMAP_CACHE)/matplotlib
PYTHON := .venv/bin/python
STOCHASTIC := .venv/bin/pytest -q -n 2 --dist worksteal -m stochastic tests/core tests/peers tests/command_line

.PHONY: demo test test-draws test-qgis test-windows test-oldest test-packages lint bench validate catalogue screenshots translations zip engine tools clean

engine:
	tools/install-qgis
	tools/qgis-process run occumap:install_engine

tools: engine
	tools/install-tools

demo: engine
	tools/qgis-python tools/demo.py demo

# The tests keep every core busy, so idle threads of linear algebra would only slow them.
test: export OPENBLAS_NUM_THREADS := 1
test: tools
	tools/qgis-python /usr/bin/pytest-3 -q tests/processing & qgis=$$!; status=0; \
	.venv/bin/pytest -q -n 2 --dist worksteal tests --ignore tests/processing \
	  --ignore tests/packages || status=$$?; \
	wait $$qgis && exit $$status

# The stochastic tests as other processors would run them. SETS names the other sets of draws.
test-draws: tools
	for draws in $(or $(SETS),1 2 3 4 5 6 7 8 9 10); do OTHER_DRAWS=$$draws $(STOCHASTIC); done
	NUMBA_CPU_NAME=generic $(STOCHASTIC)

# The QGIS of another Debian suite, as in `make test-qgis SUITE=trixie`.
test-qgis:
	tools/test-qgis $(SUITE)

# The engine's tests on Python 3.10, with the lowest version of each library that we accept.
test-oldest:
	tools/test-oldest

# The engine's tests on Python for Windows, under Wine. ARGS are pytest's, to run a part of them.
test-windows: tools
	tools/test-windows $(ARGS)

# Run after any change to an algorithm's parameters or help, or to a workflow.
catalogue: engine
	python3 tools/catalogue.py
	tools/qgis-python tools/workflows.py

# LOCALE starts a language, as in `make translations LOCALE=fr`.
translations:
	python3 tools/translations.py $(LOCALE)

# The manual's pictures, from the real desktop.
screenshots: engine
	tools/qgis-python tools/screenshots.py

zip:
	python3 tools/package.py build/occumap.zip

# Installs the zip, a wheel and the repository afresh, each with its libraries.
test-packages: tools
	tools/qgis-python /usr/bin/pytest-3 -q tests/packages/test_installer.py
	.venv/bin/pytest -q tests/packages/test_installs.py

# mypy names a package for its folder, so it is shown the checkout under the name occumap.
lint: tools
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	links=$$(mktemp -d); trap 'rm -rf "$$links"' EXIT; ln -s "$(CURDIR)" "$$links/occumap"; \
	cd "$$links"; "$(CURDIR)/.venv/bin/mypy" --config-file occumap/pyproject.toml \
	  occumap/*.py occumap/{core,plugin,processing} occumap/tools/*.py

# ONLY names some of the scripts in the folder, as in `make bench ONLY=occupancy`.
bench validate: tools
	failed=; \
	for name in $(or $(ONLY),$(basename $(notdir $(wildcard tests/$@/*.py)))); do \
	  PYTHONPATH=tests/support $(PYTHON) tests/$@/$$name.py || failed+=" $$name"; \
	done; \
	[[ -z $$failed ]] || { echo "These failed or missed their aims:$$failed"; exit 1; }

clean:
	rm -rf .engine .venv build demo
