PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types docs bench clean

demo: .venv/installed
	$(BIN)/roofplan demo

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads the installed shape, made of links.
types: .venv/installed
	@rm -rf build/typed && mkdir -p build/typed/roofplan
	@for part in app/* layout sim optimize; do ln -s ../../../$$part build/typed/roofplan; done
	MYPYPATH=build/typed $(BIN)/mypy -p roofplan

docs: .venv/installed
	$(BIN)/python -c "from roofplan.settings.manual import markdown_page as p; print(p(), end='')" \
		> docs/settings.md

bench: .venv/installed
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf .venv build dist demo-study *.egg-info

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
