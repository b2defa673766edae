PYTHON ?= python3
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
BIN := $(VENV)/bin
CXX_FILES = $(shell find src fuzz tests benchmarks -name '*.[ch]pp')

FUZZ_SECONDS ?= 600

# The compiler's log is shown only if it fails.
QUIETLY = >build/log 2>&1 || { cat build/log; exit 1; }

.PHONY: demo build lint format test test-slow sanitize sanitize-threads fuzz portability wheel \
        manylinux windows macos benchmark clean

demo:
	@mkdir -p build
	@echo 'Setting up .venv and building fslp; the first time takes a few minutes.'
	@$(MAKE) build $(QUIETLY)
	@sh examples/demo.sh

build: $(VENV)/.path build/dev/build.ninja
	$(BIN)/cmake --build build/dev
	$(BIN)/python -m compileall -q src

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run -Werror $(CXX_FILES)
	$(BIN)/python scripts/check_layers.py
	$(BIN)/mypy

format: $(VENV)/.test
	$(BIN)/ruff check --fix-only -q .
	$(BIN)/ruff format -q .
	$(BIN)/clang-format -i $(CXX_FILES)

test: build lint
	$(BIN)/pytest -n auto --dist worksteal -m 'not slow'

test-slow: build $(VENV)/.test
	$(BIN)/pytest -n auto --dist worksteal -m slow

sanitize: $(VENV)/.path $(VENV)/.test
	scripts/sanitize.sh address -n auto --dist worksteal

sanitize-threads: $(VENV)/.path $(VENV)/.test
	scripts/sanitize.sh thread -k 'thread or sharing'

portability: build $(VENV)/.test
	scripts/portability.sh

wheel:
	scripts/build_wheel.sh $(PYTHON) dist

manylinux:
	scripts/manylinux_wheel.sh

windows: $(VENV)/.cross
	scripts/cross_wheel.sh windows
	scripts/test_windows.sh

macos: $(VENV)/.cross
	scripts/cross_wheel.sh macos
	$(BIN)/python scripts/check_macos_wheel.py

fuzz: build $(VENV)/.fuzz
	fuzz/run.sh $(FUZZ_SECONDS) $(TARGETS)

# In a venv of its own, with a plain install, so that start-up is what users get.
benchmark:
	$(PYTHON) -m venv build/benchmark
	build/benchmark/bin/pip install -q . -r requirements-benchmark.txt
	PATH=$(CURDIR)/build/benchmark/bin:$$PATH python -m benchmarks $(FILES) \
	    $(if $(UNSEEN),--unseen $(UNSEEN)) --output docs/benchmarks.md --readme README.md

clean:
	rm -rf $(VENV) build dist src/fslp/native/*.so

$(VENV)/.build: requirements-build.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -r requirements-build.txt
	$(BIN)/pip install -q --no-build-isolation -e . \
	    --config-settings=wheel.cmake=false --config-settings=wheel.py-api=py3 \
	    --config-settings=editable.mode=inplace
	touch $@

# A plain path replaces the editable install's import hook, which would win over both the sanitized
# copy on PYTHONPATH and the instrumentation of atheris.
$(VENV)/.path: $(VENV)/.build
	for file in $(VENV)/lib/*/site-packages/*fslp*.pth; do echo '$(CURDIR)/src' > $$file; done
	touch $@

$(VENV)/.%: requirements-%.txt | $(VENV)/.build
	$(BIN)/pip install -q -r $<
	touch $@

build/dev/build.ninja: | $(VENV)/.build
	$(BIN)/cmake -B build/dev -G Ninja -DCMAKE_BUILD_TYPE=Release -DFSLP_WERROR=ON \
	    -DFSLP_IN_PLACE=ON -DPython_EXECUTABLE=$(CURDIR)/$(BIN)/python
