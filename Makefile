PYTHON ?= python3
BIN := .venv/bin
PINNED_EXTRAS := book browsers course lab pandas pdf proofs sbml test
# The newest Python for which every pin has a wheel.
NEWEST_PYTHON := 3.14
PLATFORMS := .venv/platforms
PACKAGE_TESTS := tests --ignore tests/site --ignore tests/bookbuild --ignore tests/coursework --ignore tests/papers
QUICK := -m "not browser and not slow"
# These are slow, but none of the quick tests compiles a random run.
RANDOM_RUNS := tests/random_runs/test_requests.py

# A backend set in the shell would keep a notebook's plots out of the outputs that nbval compares.
unexport MPLBACKEND

.PHONY: book pdf audit coursework marks test-autograders test quick lint lint-python lint-javascript lab notebooks bench browser requirements clean
.PHONY: test-platforms test-newest-python test-wine test-browsers micromamba

book: .venv/installed
	rm -rf _build/html _build/.doctrees
	$(BIN)/jupyter-book build . -W -n --keep-going

pdf: browser book
	$(BIN)/python -m bookbuild pdf

# For one paper: make audit PAPER=ebola
audit: .venv/installed
	$(BIN)/python -m bookbuild.audit $(PAPER)

# The shell reads these from the environment, so that they may hold spaces and quotes.
coursework: .venv/installed
	$(BIN)/python -m coursework set $${SEED:+"--seed=$$SEED"} $${ROSTER:+"--roster=$$ROSTER"} \
		$${COLUMN:+"--column=$$COLUMN"} $${COURSE:+"--course=$$COURSE"}

marks: .venv/installed
	$(BIN)/python -m coursework mark "$${SUBMISSIONS:?give the download, as in make marks SUBMISSIONS=week-1.zip}" \
		$${COURSE:+"--course=$$COURSE"} $${MARKS:+"--marks=$$MARKS"} $${LIMIT:+"--seconds=$$LIMIT"} \
		$${ROSTER:+"--roster=$$ROSTER"} $${COLUMN:+"--column=$$COLUMN"} $${WRITTEN:+"--written=$$WRITTEN"}

test-autograders: .venv/installed
	@echo "Installing what the autograders list into a temporary environment."
	FRESH=1 $(BIN)/pytest tests/coursework/test_autograders.py

test: lint pdf
	$(BIN)/pytest -n 2 --dist loadfile tests
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env chapters

quick: .venv/installed
	$(BIN)/pytest -q -n 2 $(QUICK) $(PACKAGE_TESTS)

# These need Linux on x86-64, and micromamba. `make test` uses none of them.
test-platforms: test-newest-python test-wine test-browsers

test-newest-python: $(PLATFORMS)/python-$(NEWEST_PYTHON)/installed
	$(<D)/bin/python -m pytest -q -n 2 $(QUICK) $(PACKAGE_TESTS)
	$(<D)/bin/python -m pytest -q $(RANDOM_RUNS)

test-wine: .venv/installed | micromamba
	tests/platforms/wine.sh python -m pytest -q $(QUICK) $(PACKAGE_TESTS)
	tests/platforms/wine.sh python -m pytest -q $(QUICK) tests/coursework
	tests/platforms/wine.sh python -m pytest -q -m "not site" $(RANDOM_RUNS) \
		tests/coursework/test_released_course.py tests/site/test_student_pack.py

test-browsers: book $(PLATFORMS)/geckodriver/bin/geckodriver
	tests/platforms/install-debian.sh firefox-esr webkit2gtk-driver xvfb xauth
	PATH="$$PWD/$(PLATFORMS)/geckodriver/bin:$$PATH" xvfb-run -a $(BIN)/pytest tests/platforms/browsers

lint: lint-python lint-javascript

lint-python: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-javascript:
ifneq ($(shell command -v npm),)
	@$(MAKE) --silent node_modules/installed
	npm run lint
else ifdef CI
	@echo "*** NO NODE: under CI the JavaScript must be linted. Install Node.js. ***" && exit 1
else
	@echo "*** NO NODE: the JavaScript was NOT LINTED. Install Node.js to check it. ***"
endif

lab: .venv/installed
	$(BIN)/jupyter lab chapters

notebooks: .venv/installed
	$(BIN)/python -m bookbuild store

bench: browser book
	@echo "Installing the benchmarks' peers into .venv."
	$(BIN)/pip install -q -c requirements.txt -e ".[bench]"
	$(BIN)/python -m tests.benchmarks.simulate
	$(BIN)/python -m tests.benchmarks.models
	$(BIN)/python -m tests.benchmarks.analysis
	$(BIN)/python -m tests.benchmarks.sweep
	$(BIN)/python -m tests.benchmarks.random_runs
	$(BIN)/python -m tests.benchmarks.explorer

browser: .venv/installed
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null \
	     && echo "No Chromium on PATH. Installing the system package chromium with apt-get." \
	     && apt-get update -qq && apt-get install -y -qq chromium; } \
	|| { echo "No Chromium on PATH. Installing Playwright's own into its cache folder." \
	     && $(BIN)/playwright install chromium; } \
	|| echo "*** NO BROWSER: install Chromium, or the browser tests will be skipped. ***"

# Keeps the present pins. To move them: make requirements UPGRADE=--upgrade
requirements: .venv/installed
	@echo "Installing uv into .venv."
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile pyproject.toml $(PINNED_EXTRAS:%=--extra %) $(UPGRADE) --quiet \
		--universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make requirements" --output-file requirements.txt

# A course's folder may hold the lecturer's marks, which cannot be made again.
clean:
	[ ! -d _build ] || find _build -mindepth 1 -maxdepth 1 ! -name coursework -exec rm -rf {} +

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "epibook needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing requirements.txt into .venv, which every target shares."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt -e .
	touch $@

micromamba:
	@command -v micromamba >/dev/null \
	|| { echo "*** NO MICROMAMBA: it installs the other Pythons and geckodriver. Put it on PATH. ***"; exit 1; }

$(PLATFORMS)/python-%/installed: requirements.txt pyproject.toml | micromamba
	@echo "Installing Python $* and requirements.txt into $(@D)."
	micromamba create -q -y -p "$$PWD/$(@D)" -c conda-forge python=$* pip
	$(@D)/bin/python -m pip install -q --only-binary :all: -r requirements.txt -e .
	touch $@

$(PLATFORMS)/geckodriver/bin/geckodriver: | micromamba
	@echo "Installing geckodriver into $(PLATFORMS)/geckodriver."
	micromamba create -q -y -p "$$PWD/$(PLATFORMS)/geckodriver" -c conda-forge geckodriver

node_modules/installed: package-lock.json
	@echo "Installing the JavaScript checkers of package-lock.json into node_modules."
	npm ci --no-audit --no-fund
	touch $@
