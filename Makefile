# `make` builds the book, `make test` runs the tests, and `make paper` typesets the paper.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: book test lowest lint generated docs paper clean

book: .venv/installed
	"$(BIN)/scons" -Q
	@echo "The figures are:"
	@ls book/usp/*/Fig/*.pdf
	@echo "The report on a synthetic raw line is book/usp/line/job/report.html"

test: .venv/installed
	"$(BIN)/pytest" -q -n auto --maxprocesses=8

# Every program's example, on the lowest version of each dependency that pyproject.toml allows.
lowest: .venv/installed
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/python -m pip install --quiet . pytest hypothesis $$("$(BIN)/python" .ci/lowest.py)
	rm -rf build
	.venv/lowest/bin/pytest -q tests/core/test_both_ways.py

lint: .venv/installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

# What is written from the programs' declarations. A test checks that both are current.
generated: .venv/installed
	"$(BIN)/python" -m rsfusp.cli.reference > docs/reference.md
	"$(BIN)/python" -m rsfusp.api.stub | "$(BIN)/ruff" format --stdin-filename x.pyi > python/rsfusp/__init__.pyi

docs: .venv/docs
	"$(BIN)/scons" -Q png
	"$(BIN)/mkdocs" build --strict
	@echo "The manual is site/index.html"

paper: .venv/installed
	"$(BIN)/scons" -Q paper
	@echo "The paper is book/usp/paper.pdf"

clean: .venv/installed
	"$(BIN)/scons" -Q -c

# Byte code is compiled here because every stage of a pipe would otherwise pay for it, wherever
# Python may not write its own. Without the .pth file, a Python started beside a clone named rsfusp
# would import that folder as an empty package.
.venv/installed: pyproject.toml setup.py $(wildcard user/usp/M*.py)
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --editable ".[dev]"
	for site in .venv/lib/python*/site-packages; do echo "$(CURDIR)/python" > "$$site/rsfusp.pth"; done
	"$(BIN)/python" -m compileall -q python user
	touch $@

.venv/docs: .venv/installed
	"$(BIN)/python" -m pip install --quiet --editable ".[docs]"
	touch $@
