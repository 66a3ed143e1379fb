PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo test lint types docs site tutorial pictures installs floors wheels bench clean

demo: setup
	$(BIN)/roofplan demo

test: setup
	$(BIN)/pytest -n 2 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: setup
	MYPYPATH=build/typed $(BIN)/mypy -p roofplan

docs: setup
	$(BIN)/python -c "from roofplan.settings.manual import markdown_page as p; print(p(), end='')" \
		> docs/settings.md

site: setup
	$(BIN)/mkdocs build --strict

tutorial: setup
	$(BIN)/python .ci/tutorial.py

pictures: setup
	PYTHONPATH=tests $(BIN)/python .ci/pictures.py

# Each install gets its own environment, so that nothing can come from the checkout.
installs: setup
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf $$scratch' EXIT; \
	$(BIN)/python -m build --outdir $$scratch . > $$scratch/log 2>&1 || { cat $$scratch/log; exit 1; }; \
	cd $$scratch; \
	for source in *.whl "git+file://$(CURDIR)"; do \
		rm -rf env; "$(CURDIR)/$(BIN)/python" -m venv env; \
		env/bin/pip install --quiet "$$source"; \
		env/bin/roofplan demo --quiet; test -s demo-study/report.html; rm -r demo-study; \
		echo "The demo runs from $$source"; \
		case "$$source" in *.whl) env/bin/python "$(CURDIR)/.ci/tutorial.py";; esac; \
	done

floors wheels: setup
	$(BIN)/python .ci/dependencies.py $@

bench: setup
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf .venv build dist demo-study *.egg-info

# Editors and mypy cannot follow setuptools' package-dir, so they get the installed shape as links.
setup: .venv/installed
	@rm -rf build/typed && mkdir -p build/typed/roofplan
	@for part in app/* base layout sim optimize; do ln -s ../../../$$part build/typed/roofplan; done

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
