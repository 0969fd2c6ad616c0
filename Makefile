PYTHON ?= python3
VENV ?= .venv
IMAGE ?= $(HOLTER_PICO_IMAGE)
W_IMAGE ?= $(HOLTER_PICO_W_IMAGE)

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
EMULATOR := $(VENV)/installed-dev $(if $(IMAGE)$(W_IMAGE),$(VENV)/installed-emulator)
MYPY_FOR = MYPYPATH=build/stubs/$(1) $(BIN)/mypy --config-file boards/mypy.ini --custom-typeshed-dir build/stubs/$(1)

.PHONY: demo test lint flash emulate cycles soak

# Record the built-in patient on the simulated board, and write the report.
demo: $(VENV)/installed
	rm -rf demo
	$(BIN)/holter simulate --card --out demo
	@echo "To see, measure and correct the ECG in your browser: $(BIN)/holter view demo"

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses auto

lint: $(VENV)/installed-dev build/stubs/rp2 build/stubs/esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(call MYPY_FOR,rp2) boards/start.py boards/pico*.py boards/in_place.py
	$(call MYPY_FOR,esp32) boards/start.py boards/esp32*.py boards/pa*.py

# make flash BOARD=esp32 OPTIONS="--adc ads1115"
flash: $(VENV)/installed
	$(BIN)/holter flash $(if $(BOARD),--board $(BOARD)) $(OPTIONS)

# Prove the firmware on an emulated Pico and Pico W: make emulate IMAGE=RPI_PICO.uf2 W_IMAGE=RPI_PICO_W.uf2
emulate: $(EMULATOR)
	HOLTER_PICO_IMAGE=$(IMAGE) HOLTER_PICO_W_IMAGE=$(W_IMAGE) $(BIN)/pytest emulator --numprocesses 2 --dist loadfile

# Measure its cycles, heap and time awake there: make cycles IMAGE=RPI_PICO.uf2 OPTIONS="--adc max30003"
cycles: $(EMULATOR)
	$(BIN)/python -m emulator.benchmark $(IMAGE) $(OPTIONS)

# Record for hours on desktop MicroPython, and then there, while watching the heap: make soak IMAGE=RPI_PICO.uf2
soak: $(EMULATOR)
	$(BIN)/python -m emulator.soak desktop
	$(BIN)/python -m emulator.soak pico $(IMAGE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	@echo "Installing into $(VENV). This happens once, and takes most of a minute."
	$(PIP) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-emulator: emulator/package.json $(VENV)/installed-dev
	$(PIP) --editable '.[emulator]'
	cd emulator && npm install --no-package-lock --no-audit --no-fund
	touch $@

build/stubs/%: | $(BIN)/python
	$(PIP) --target $@ 'micropython-$*-stubs==1.29.*'
