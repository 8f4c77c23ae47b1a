PYTHON ?= python3
BIN := .venv/bin
WITH_LIBRARIES := PATH="$(CURDIR)/.venv-libraries/bin:$$PATH" OMP_NUM_THREADS=1
# pip compiles nothing here, so without a cache each process of the tests would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs libraries

demo: .venv/installed-rl
	$(BIN)/radiology-ct train maskable-ppo --steps 2000000 --out runs/demo.npz
	$(BIN)/radiology-ct compare runs/demo.npz

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site
	@echo "Open build/site/index.html"

libraries: .venv-libraries/installed
	for example in examples/libraries/*.py; do $(WITH_LIBRARIES) python $$example || exit; done
	$(WITH_LIBRARIES) sh examples/libraries/rl_zoo_ppo.sh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable ".[$*]"
	touch $@

# Without constraints.txt, since RLlib needs an older Gymnasium and Tianshou an older pandas.
.venv-libraries/installed: pyproject.toml examples/libraries/requirements.txt
	$(PYTHON) -m venv .venv-libraries
	.venv-libraries/bin/pip install --quiet --no-compile --requirement examples/libraries/requirements.txt --editable .
	touch $@
