PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types docs installs bench clean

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

# Each install gets its own environment, so that nothing can come from the checkout.
installs: .venv/installed
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf $$scratch' EXIT; \
	$(BIN)/python -m build --outdir $$scratch . > $$scratch/log 2>&1 || { cat $$scratch/log; exit 1; }; \
	cd $$scratch; \
	for source in *.whl "git+file://$(CURDIR)"; do \
		rm -rf env; "$(CURDIR)/$(BIN)/python" -m venv env; \
		env/bin/pip install --quiet "$$source"; \
		env/bin/roofplan demo --quiet; test -s demo-study/report.html; rm -r demo-study; \
		echo "The demo runs from $$source"; \
	done

bench: .venv/installed
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf .venv build dist demo-study *.egg-info

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
