"""`holter doctor` on the simulated board, with one thing wrong at a time."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from holter.link.service import Service
from holter_tools.cli import main
from holter_tools.link import ports
from holter_tools.link.wire import Wire
from holter_tools.panel import Press
from holter_tools.recordings import LEAD_OFF_MV
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from tests.support.lines import Cable


def signal(hum_hz=50, hum_mv=0.0, noise_mv=0.0, level_mv=0.0, beats=0):
    def pieces(rate):
        time_s = np.arange(30 * rate) / rate
        noise = np.random.default_rng(0).normal(0, noise_mv, len(time_s))
        heart = Patient(gain=beats).sinus(31).millivolts(rate)[: len(time_s)] if beats else 0
        return [level_mv + hum_mv * np.sin(2 * np.pi * hum_hz * time_s) + noise + heart]

    return pieces


@pytest.fixture
def doctor(monkeypatch):
    def run(bench, *options):
        """Returns the parts that failed, and all that it said."""
        if bench:
            bench.run(2)
            monkeypatch.setattr(ports, "find", lambda *arguments: Cable(bench))
            monkeypatch.setattr(Wire, "now_s", lambda wire: bench.circuit.clock.now_s)
        result = CliRunner().invoke(main, ["doctor", "--seconds", "4", *map(str, options)], catch_exceptions=False)
        failed = [line[8:].partition(":")[0] for line in result.output.splitlines() if line.startswith("  FAIL")]
        assert result.exit_code == bool(failed), result.output
        return failed, result.output

    return run


@pytest.mark.parametrize("sampling", ["dma", "timer-drop", "max30003"])
def test_a_sound_recorder_passes_and_its_rate_is_measured(doctor, sampling):
    failed, said = doctor(Bench(signal(beats=1), sampling=sampling))
    assert failed == [] and "Hum: none" in said and "Nothing was found" in said
    assert float(said.partition("Sample rate: ")[2].split()[0]) == pytest.approx(360, abs=1.5)


def test_a_radio_is_tried_and_turned_off_again_and_its_key_is_not_saved(doctor, tmp_path):
    bench = Bench(signal(beats=1), wifi=True)
    failed, said = doctor(bench, "--save", tmp_path / "doctor.json")
    network = bench.circuit.radio.network
    ((name, key, _),) = network.broadcasts
    assert failed == [] and "started with WPA2" in said and "Battery with Wi-Fi" in said and not network.is_powered
    assert not any(secret in said + (tmp_path / "doctor.json").read_text() for secret in (name, key))
    network.is_broken = True
    failed, said = doctor(bench)
    assert failed == ["Wi-Fi"] and "the radio does not answer" in said


def test_with_nobody_attached_it_passes_and_says_how_to_check_the_signal(doctor):
    failed, said = doctor(Bench(signal(level_mv=LEAD_OFF_MV)))
    assert failed == [] and "join the electrodes' snaps" in said and "Noise:" not in said


@pytest.mark.parametrize(
    ("options", "failures", "words"),
    [
        ({"hum_mv": 0.03, "beats": 1}, ["Mains setting"], "holter config mains_hz=50"),
        ({"hum_mv": 0.03, "hum_hz": 60.1}, [], "60 Hz fits"),
        ({"hum_mv": 0.6, "hum_hz": 59.9}, ["Hum"], "uV at 60 Hz; twist the leads"),
        ({"noise_mv": 0.15}, ["Noise"], "Hum: none"),
        ({"beats": 2.5}, ["Clipping"], "move the electrodes closer"),
    ],
)
def test_each_fault_of_the_signal_is_named_and_no_other(doctor, options, failures, words):
    failed, said = doctor(Bench(signal(**options)))
    assert failed == failures and words in said


def test_a_wearer_who_is_on_usb_is_warned(doctor):
    bench = Bench(signal(beats=1))
    bench.circuit.usb_powered = True
    bench.run(2)
    assert "TAKE THE ELECTRODES OFF" in doctor(bench)[1]


def test_a_front_end_without_power_is_not_called_clipping(doctor):
    bench = Bench(signal())
    bench.circuit.leads.codes = lambda times_us: np.zeros(len(times_us))
    assert doctor(bench)[0] == ["Front end"]


def test_a_stuck_button_and_a_misread_battery_are_named_with_the_cure(doctor):
    bench = Bench(signal())
    bench.circuit.buttons["back"].value(0)
    failed, said = doctor(bench, "--cell-volts", 4.19)
    assert failed == ["Battery", "Buttons"] and "--battery-drop 140" in said and "wired to ground: back" in said


def test_a_missing_max30003_is_named(doctor):
    bench = Bench(signal(), sampling="max30003")
    bench.circuit.max30003.is_fitted = False
    failed, said = doctor(bench)
    assert failed == ["Faults", "Lost samples"] and "the MAX30003 does not answer" in said


def test_a_converter_with_the_wrong_crystal_is_found_out(doctor):
    bench = Bench(signal(), sampling="max30003")
    bench.circuit.max30003.fast_ppm = -23_438  # 32 kHz
    bench.run(2)
    failed, said = doctor(bench)
    assert "Sample rate" in failed and "Sample rate: 35" in said and "converter's own clock" in said


def test_hands_on_finds_buttons_that_are_swapped_or_dead(doctor):
    bench, lit = Bench(signal()), []
    bench.circuit.leds["alarm"].irq(lambda pin: lit.append(pin.value()))
    bench.press(Press(10 + at, name) for at, name in enumerate(["symptom", "down", "up", "select"]))
    failed, said = doctor(bench, "--hands-on")
    assert failed == ["Button up", "Button down", "Button back"] and lit == [1, 0]
    assert "it reads as down" in said and "no press was seen" in said


def test_a_study_goes_on_and_nothing_of_it_is_in_the_saved_results(doctor, tmp_path):
    bench = Bench(signal(beats=1))
    bench.start_study("Ada Example")
    assert doctor(bench, "--save", tmp_path / "doctor.json", "--hands-on")[0] == []
    text, status = (tmp_path / "doctor.json").read_text(), bench.client.status()
    assert status["recording"] and bench.recorder.board.sampler.lost == 0
    assert not [word for word in ("Ada", status["study"], "heart_rate", "beats") if word in text] and len(text) < 5000
    saved = json.loads(text)
    assert (saved["version"], saved["trace"]["lost"], saved["findings"][0]["part"]) == (1, 0, "Port")


def test_the_first_releases_firmware_is_told_to_be_updated(doctor, monkeypatch):
    monkeypatch.delattr(Service, "_do_inspect")
    failed, said = doctor(Bench(signal()))
    assert failed == ["Firmware"] and "holter flash" in said


def test_a_port_that_is_missing_is_explained_and_saved(doctor, monkeypatch, tmp_path):
    monkeypatch.setattr(ports, "candidates", list)
    assert "many only carry power" in doctor(None)[1]
    assert doctor(None, "--port", tmp_path / "none", "--save", tmp_path / "doctor.json")[0] == ["Port"]
    assert "no such port" in (tmp_path / "doctor.json").read_text()
