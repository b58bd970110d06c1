PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
# A file's tests stay on one worker, since they share trained models.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: setup demo test test-quick lint docs

setup: $(INSTALLED)

$(INSTALLED): setup.cfg setup.py requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -e '.[train,formats,dev]'
	@# mmengine asks for the OpenCV that needs libGL, which servers often lack.
	$(BIN)/python -c 'import cv2' || ($(BIN)/python -m pip uninstall -y opencv-python && $(BIN)/python -m pip install opencv-python-headless)
	touch $@

demo: $(INSTALLED)
	@$(BIN)/python tools/demo.py $(if $(DATA),--mitdb "$(DATA)")

test: $(INSTALLED)
	$(PYTEST)

test-quick: $(INSTALLED)
	MMECG_DATA= $(PYTEST) -m "not torch and not slow" --ignore tests/plugins

# The pages keep their places, so that their links hold both in the repository and on the site.
docs: $(INSTALLED)
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md CHANGELOG.md CONTRIBUTING.md LICENSE docs configs build/manual
	$(BIN)/python -m tools.model_card.command_reference >> build/manual/docs/commands.md
	$(BIN)/mkdocs build --strict

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
