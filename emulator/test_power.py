"""The two ways of saving power: dozing beside a MAX30003, and a slower clock for the Pico's own converter."""

from pathlib import Path

import pytest

from emulator import measure, signals
from emulator.pico import SYMPTOM_PIN, Pico
from emulator.proving import (
    IMAGE,
    assert_equal_to_cpython,
    beats_on_cpython,
    begin,
    fetch,
    needs_emulator,
    record,
)
from emulator.signals import RATE
from holter.patient import diary
from holter_tools.link.client import connect

pytestmark = needs_emulator

PLAYED_S = 70


def test_a_pico_dozes_beside_a_max30003_loses_nothing_and_still_answers_its_button_and_uart(tmp_path):
    with Pico(Path(IMAGE), "--max30003") as pico:
        pico.load(measure.recipe(adc="max30003").files("armv6m"))
        begin(pico, record("208", PLAYED_S + 30, "max30003"), signals.rate_for("max30003"))
        began = pico.play(measure.WARM_UP_S + 2)
        pico.press(SYMPTOM_PIN)
        ended = pico.play_to(PLAYED_S + 5)
        study = fetch(pico, tmp_path)
        status = pico.ask("status")
    assert measure.duty_between(began, ended).dozing > 0.85 and ended["erases"] > began["erases"] + 3
    assert (status["overflows"], status["resets"], study.faults, measure.lost_samples(study)) == (0, 0, (), 0)
    assert status["baud"] == pytest.approx(115200, rel=0.01)
    assert [entry.kind for entry in study.diary].count(diary.SYMPTOM) == 1
    on_chip = beats_on_cpython(record("208", PLAYED_S + 5), PLAYED_S)
    assert len(study.beats.between(0, PLAYED_S * RATE)) == pytest.approx(len(on_chip), rel=0.01)


def test_a_study_that_was_begun_over_usb_lasts_a_week_and_usb_works_again_afterwards():
    with Pico(Path(IMAGE), "--max30003") as pico:
        pico.set_usb_power(True)
        pico.load(measure.recipe(adc="max30003").files("armv6m"))
        pico.connect_signal(record("208", 160, "max30003"), signals.rate_for("max30003"))
        pico.boot()
        with connect(pico.console, patience_s=measure.PATIENCE_S) as client:
            client.start("proof")
        pico.set_usb_power(False)
        duty = measure.duty_between(pico.play(measure.WARM_UP_S), pico.play(120))
        pico.set_usb_power(True)
        with connect(pico.console, patience_s=measure.PATIENCE_S) as client:
            status = client.status()
    assert (duty.dozing_with_usb, status["recording"], status["clock_set"], status["errors"]) == (0, True, True, 0)
    assert duty.days > 7


def test_a_watchdog_that_fires_in_a_doze_restarts_a_pico_that_has_never_seen_usb():
    with Pico(Path(IMAGE), "--max30003", "--no-usb") as pico:
        pico.load(measure.recipe(adc="max30003").files("armv6m") | measure.begun_study())
        pico.boot()
        assert pico.play_to(measure.WARM_UP_S)["dozing"] > 0.5
        pico.ask("expireWatchdogInDoze")
        assert pico.play(1)["resets"] == 1
        pico.boot()


def test_with_all_savings_a_pico_runs_from_the_usb_pll_on_battery_and_its_samples_are_the_same(tmp_path):
    codes = signals.of_built_in_patient(30)
    with Pico(Path(IMAGE)) as pico:
        pico.load(measure.recipe(power_saving="all").files("armv6m"))
        begin(pico, codes)
        assert pico.play_to(8)["clockHz"] == 48e6
        pico.set_usb_power(True)
        assert pico.play_to(17)["clockHz"] == 60e6  # the last labels take 4 s
        study = fetch(pico, tmp_path)
    assert_equal_to_cpython(study, codes, 12)
