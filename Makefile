# PYTHON=/path/to/python3.12 chooses the interpreter; .ci/setup looks for one otherwise.
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/.installed
export PATH := $(BIN):$(PATH)
# These targets run on one machine, where MPI needs no RDMA hardware.
export UCX_TLS ?= self,sm,tcp

.PHONY: demo setup test lint bench docs

demo: $(INSTALLED)
	"$(BIN)/mpirun" -n 2 np-material demo film_with_hole -o out/film_with_hole --overwrite

setup: $(INSTALLED)

# The second part keeps two ranks in lockstep for long, which is slow beside other work.
test: $(INSTALLED)
	"$(BIN)/pytest" --numprocesses 2 --dist loadfile --ignore tests/fem/test_processes.py
	"$(BIN)/pytest" tests/fem/test_processes.py

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

bench: $(INSTALLED)
	"$(BIN)/python" -m benchmarks

docs: $(INSTALLED)
	"$(BIN)/mkdocs" build --strict

$(INSTALLED): pyproject.toml constraints.txt
	@PYTHON="$(PYTHON)" sh .ci/setup
	@touch $@
