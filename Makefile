PYTHON ?= $(shell for p in python3.11 python3; do $$p -V >/dev/null 2>&1 && echo $$p && break; done)
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test test-slow lint install constraints

demo: install
	$(BIN)/umlauf run examples/weekend-works --workspace ws

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not slow"

test-slow: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql

# The solver's kernels compile on first use, and an editable install has no bytecode until then.
install: $(INSTALLED)
	@$(BIN)/python -m compileall -q flows sql tasks validation
	@$(BIN)/python -c "from umlauf.tasks.solve import warm_up; warm_up()"

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[bench,dask,dev]"
	touch $@

constraints:
	$${UV:-uv} pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt
