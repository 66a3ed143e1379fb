PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types bench clean

demo: .venv/installed
	$(BIN)/roofplan demo

test: .venv/installed
	$(BIN)/pytest -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads the installed shape, made of links.
types: .venv/installed
	@tree=$$(mktemp -d) && mkdir $$tree/roofplan && \
	ln -s "$(CURDIR)"/app/* "$(CURDIR)"/layout "$(CURDIR)"/sim "$(CURDIR)"/optimize $$tree/roofplan && \
	MYPYPATH=$$tree $(BIN)/mypy -p roofplan; status=$$?; rm -r $$tree; exit $$status

bench: .venv/installed
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv build dist demo-study *.egg-info

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
