"""The Pico W on its stock image, which leaves less heap and flash. Its radio is not emulated."""

from pathlib import Path

import pytest

from emulator import measure
from emulator.pico import SYMPTOM_PIN, Pico
from emulator.proving import W_IMAGE, assert_equal_to_cpython, begin, fetch, needs_pico_w, record
from holter.patient import diary
from holter_tools.link.client import connect

pytestmark = needs_pico_w

PLAYED_S = 65


@pytest.fixture(scope="module")
def flashed():
    """The flash chip of a Pico W on which `holter flash` has been run, and what the command said."""
    with Pico(Path(W_IMAGE)) as pico:
        output = pico.holter("flash", "--port", pico.console)
        pico.boot()
        return pico.read_flash(), output


@pytest.fixture
def pico(flashed):
    with Pico(Path(W_IMAGE)) as pico:
        pico.restart(flashed[0])
        yield pico


def test_it_is_recognised_and_passes_its_self_test(flashed):
    assert "Installed for pico_w" in flashed[1] and "0 of 540 samples lost" in flashed[1] and "FAIL" not in flashed[1]


def test_it_gives_the_beats_that_cpython_finds_and_loses_no_sample_with_heap_to_spare(pico, tmp_path):
    codes = record("208", PLAYED_S + 30)
    begin(pico, codes)
    pico.play_to(48)
    pico.press(SYMPTOM_PIN)
    status = pico.play_to(PLAYED_S + 5)
    study = fetch(pico, tmp_path)
    assert_equal_to_cpython(study, codes, PLAYED_S)
    assert status["resets"] == 0 and [entry.kind for entry in study.diary].count(diary.SYMPTOM) == 1
    assert int(pico.mpremote("exec", "import gc; gc.collect(); print(gc.mem_free())")) > 70_000


def test_it_reads_its_cell_and_tells_a_sagging_usb_port_from_it(pico):
    pico.boot()
    with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
        on_cell = client.status()
        pico.set_usb_power(True)
        on_usb = client.status()
    assert on_cell["battery_mv"] == pytest.approx(3900, abs=10)
    assert (on_cell["usb_powered"], on_usb["usb_powered"]) == (False, True)
