# Without make, type the commands of a target yourself. On Windows, $(PY) is .venv\Scripts\python.
PYTHON ?= python3
PORT ?= 8000
PY := .venv/bin/python
ENV := .venv/installed
COURSE := .venv/installed-course

# Notebooks use the kernel in .venv, even if the user has another called "python3".
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: help setup book test lint serve lab notebooks figures pdf bench reliability labs grade clean
.NOTPARALLEL:

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

setup: $(ENV) ## install the pinned packages into .venv (every other target does so if needed)

book: $(ENV) ## run the chapters and write the site to _build/html
	$(PY) tools/book.py html

test: $(ENV) ## test the library, every chapter's output, and the site in a browser
	$(PY) -m pytest --nbval --nbval-current-env tests book

lint: $(ENV) ## check style, formatting and types
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy

serve: $(ENV) ## build the book and open it in a browser (PORT=8000)
	$(PY) tools/book.py serve --port $(PORT)

lab: $(ENV) ## open the chapters in JupyterLab (ARGS= passes options, such as --allow-root)
	$(PY) -m jupyterlab book/introduction.ipynb --notebook-dir=. $(ARGS)

notebooks: $(ENV) ## re-execute the chapters in place
	$(PY) tools/notebooks.py run

figures: $(ENV) ## write every figure to _build/figures, as PNG and PDF
	$(PY) tools/notebooks.py figures

pdf: $(ENV) ## write the book to _build/latex/wpcc.pdf (needs TeX)
	$(PY) tools/book.py pdf

bench: $(ENV) ## time the solvers
	$(PY) -m benchmarks

reliability: $(ENV) ## solve random scenarios across the whole range, and count failures
	$(PY) -m benchmarks.reliability

labs: $(COURSE) ## build the students' and instructor's copies of the graded labs
	$(PY) -m course build

grade: $(COURSE) ## mark a folder of notebooks: make grade LAB=name SUBMISSIONS=folder
	$(PY) -m course grade "$(LAB)" "$(SUBMISSIONS)"

ifneq ($(filter grade,$(MAKECMDGOALS)),)
ifeq ($(and $(LAB),$(SUBMISSIONS)),)
$(error name the lab and the folder: make grade LAB=name SUBMISSIONS=folder)
endif
endif

clean: ## remove what the builds wrote, but keep .venv, and the labs and marks in _build/course
	rm -rf _build/html _build/latex _build/figures _build/executed _build/jupyter_execute _build/.doctrees*
	rm -rf build dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(ENV): requirements.txt pyproject.toml
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "wpcc needs Python 3.11 or later, but $(PYTHON) is $$("$(PYTHON)" -V 2>&1)." >&2; \
	  echo "Name another: make $(MAKECMDGOALS) PYTHON=python3.11" >&2; exit 1; }
	$(PY) -m pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv .venv
	$(PY) -m pip install --quiet -r requirements.txt -e .
	@touch $@

$(COURSE): $(ENV) course/requirements.txt
	$(PY) -m pip install --quiet -r course/requirements.txt -c requirements.txt
	@touch $@
