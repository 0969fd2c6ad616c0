"""The lean build, with its code in a heap that is cut down to a plain ESP32's. No ESP32 is emulated."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from emulator import measure, signals, small_heap
from emulator.pico import DOWN_PIN, SELECT_PIN, SYMPTOM_PIN, Pico
from emulator.proving import IMAGE, assert_equal_to_cpython, begin, fetch, needs_emulator, record, samples_of
from emulator.signals import RATE
from holter.patient import diary
from holter.rhythm import events
from holter.samples import LEVEL_MASK
from holter_tools.cli import main
from holter_tools.install import lean, memory
from holter_tools.link.client import connect
from holter_tools.link.wire import Refusal
from holter_tools.simulator.patient import Patient

pytestmark = needs_emulator

SETTINGS = {"mains_hz": 50, "couplet.strips_per_hour": 7}
# An interview's way through its questions: Palpitations, Nothing else, Mild, Resting, None today.
ANSWERING = (DOWN_PIN, DOWN_PIN, SELECT_PIN, *(DOWN_PIN, SELECT_PIN) * 4)


def test_it_records_labels_alarms_interviews_and_downloads_within_150_kb(tmp_path):
    vt = signals.of_patient(Patient(rate=100).sinus(3).vt(12, rate=180).sinus(120))
    codes = np.concatenate([record("208", 35), vt])
    with Pico(Path(IMAGE), "--leds") as pico:
        firmware = measure.recipe(lean=True)
        rig = measure.Rig(pico, firmware, {}, codes, small_heap.ESP32_KB)
        shown = []

        def wear():
            for second in range(38, 51):
                pico.play_to(second)
                shown.append(pico.read_display())
            pico.press(SELECT_PIN, then_play_s=0.3)
            pico.press(SYMPTOM_PIN, then_play_s=0.3)
            for pin in ANSWERING:
                shown.append(pico.read_display())
                pico.press(pin, then_play_s=0.3)
            pico.play(5)
            fetch(pico, tmp_path)

        pico.boot()
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            client.start("proof")
        peak_bytes, _ = rig.peak(wear, collects=False)
        assert pico.play_to(72)["resets"] == 0
        study = fetch(pico, tmp_path)

    print(f"At most {peak_bytes / 1000:.1f} KB in use")
    assert peak_bytes <= 150_000
    assert_equal_to_cpython(study, codes, 60)
    assert "LONG FAST RUN" in shown and "HOW SEVERE?" in shown
    assert events.LONG_FAST_RUN in {episode.kind for episode in study.episodes}
    (press,) = [entry for entry in study.diary if entry.kind == diary.SYMPTOM]
    (answered,) = [entry for entry in study.diary if entry.kind == diary.INTERVIEW and entry.outcome == diary.ANSWERED]
    assert [choice for _, choice in answered.answers] == ["Palpitations", "Mild", "Resting", "None today"]
    strip = slice(press.time - (lean.BEFORE_SYMPTOM_S - 1) * RATE, press.time + 14 * RATE)
    kept = study.signal.read(strip.start, strip.stop)
    assert np.array_equal(kept & LEVEL_MASK, samples_of(codes)[strip] & LEVEL_MASK)


def test_flash_chooses_it_for_a_small_heap_and_a_study_of_the_full_build_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "RP2040", None)  # so that it is judged as an ESP32, which cannot run code in place
    with Pico(Path(IMAGE)) as pico:
        pico.load(measure.recipe().files("armv6m"))
        begin(pico, signals.of_built_in_patient(120))
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            client.configure(SETTINGS)
        pico.press(SYMPTOM_PIN, then_play_s=18)
        before = fetch(pico, tmp_path / "before")
        pico.load(small_heap.files(small_heap.ESP32_KB) | {"/main.py": b'"""MicroHolter starts here."""'})

        said = CliRunner().invoke(main, ["flash", "--port", pico.console], catch_exceptions=False).output
        print(said)
        assert "This is the lean build" in said and lean.LACKS in said and "FAIL" not in said
        pico.boot()
        pico.play_to(12)
        assert "lean build" in pico.holter("status", "--port", pico.uart)
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            with pytest.raises(Refusal, match="its lean build has only the default"):
                client.configure({"method": "slope"})
            assert client.configure({}) == SETTINGS
        after = fetch(pico, tmp_path / "after")

    kept = after.beats.between(0, before.beats.time[-1] + 1)
    assert (after.study_id, after.faults, after.damage) == (before.study_id, (), ())
    assert kept.time.tolist() == before.beats.time.tolist() and len(after.beats) > len(kept) + 10
    assert before.signal.spans and len(after.diary) == len(before.diary) == 1
    assert all((after.signal.read(*span) == before.signal.read(*span)).all() for span in before.signal.spans)


def test_firmware_that_would_not_start_is_taken_off_and_the_earlier_records_again():
    working = measure.recipe().files("armv6m")
    with Pico(Path(IMAGE)) as pico:
        pico.load(working)
        with pytest.raises(RuntimeError, match="the earlier firmware has been put back, because"):
            pico.holter("flash", "--port", pico.console, "--adc", "ads1115")  # which is not there
        pico.boot()
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            assert client.status()["errors"] == 0
        with pico.files() as files:
            found = {f"{folder}/{name}".replace("//", "/") for folder, _, names in files.walk("/") for name in names}
            assert found == working.keys()
            for path, content in working.items():
                with files.open(path, "rb") as file:
                    assert file.read() == content
