PYTHON ?= python3
BIN := .venv/bin
# The tests start Python hundreds of times, which is far quicker with its bytecode kept.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadgroup
# The specification and the file readers, less their searches, and a cheap check of each layer above.
QUICK_TESTS := tests/base tests/formats tests/golden tests/docs/test_manual.py \
	tests/test_project.py tests/gen/test_limits.py tests/gen/test_folded.py::test_a_frame_of_one_step \
	tests/sim/test_stream.py::test_latency_is_as_the_datasheet_says \
	tests/sim/test_fast_engine.py::test_the_command tests/sim/test_results_file.py \
	tests/design/test_topologies.py tests/cli/test_code_commands.py \
	-k 'not (python_examples or auto or default_rule or fuzzed)'

.PHONY: setup demo test-quick test test-slow signoff lint docs rtl check-wheel check-git-install

setup: .venv/installed
	@sh scripts/install-icarus.sh

.venv/installed: pyproject.toml versions.txt
	@$(PYTHON) -c 'import sys; sys.exit("faid needs Python 3.11 or later: run make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint versions.txt --editable '.[dev]'
	@touch $@

# Apart from the rest, so that make demo does not wait for it.
.venv/docs-installed: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint versions.txt --editable '.[docs]'
	@touch $@

demo: setup
	$(BIN)/faid demo -o build/demo

test-quick: setup
	$(PYTEST) -m 'not slow' $(QUICK_TESTS)

test: setup
	$(PYTEST) -m 'not slow'

test-slow: setup .venv/docs-installed
	$(PYTEST) -m slow

signoff: test-slow
	$(BIN)/python tests/signoff/run.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

docs: .venv/docs-installed
	$(BIN)/python scripts/command_reference.py
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs
	@echo "Open build/docs/index.html"

check-wheel: setup
	$(BIN)/python scripts/check_install.py wheel

check-git-install: setup
	$(BIN)/python scripts/check_install.py git

rtl: .venv/installed
	$(BIN)/faid generate -o rtl
