"""A safe power-off, from the menu and with one button."""

from datetime import timedelta

import pytest

from holter.patient import diary
from holter_tools.panel import Press, parse_presses
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.bench import MORNING, started, stored

PATIENT = Patient(rate=60).sinus(120)
TO_SAVE = "down " * 8 + "select"
SAFE = "SAFE TO SWITCH OFF"


def hold_and_tap(at_s, taps, held_s=4):
    return [Press(at_s, "symptom", held_s), *(Press(at_s + held_s + 0.5 * (1 + n), "symptom") for n in range(taps))]


def saved(presses=None, **options):
    """Returns once the display says so."""
    bench = started(PATIENT, **options)
    bench.press(presses or parse_presses(f"9 {TO_SAVE}"))
    while bench.circuit.display.text != SAFE:
        assert bench.time_s < 30
        bench.step()
    return bench


def symptoms_s(study):
    return [round(entry.time / study.rate) for entry in study.diary if entry.kind == diary.SYMPTOM]


@pytest.mark.parametrize(
    ("presses", "options"), [(None, {"card_kib": 512}), (hold_and_tap(12, 3), {"sampling": "timer-drop"})]
)
def test_a_swap_loses_only_the_time_that_the_recorder_was_off(tmp_path, presses, options):
    bench = saved(presses, **options)
    saved_s, on_flash = bench.time_s, stored(bench)
    for _ in range(10):
        bench.run(1)
        assert (bench.circuit.display.text, bench.circuit.leds["status"].value()) == (SAFE, 1)
    assert stored(bench) == on_flash
    bench.cut_power_at(0)
    bench.run(12)
    bench.collect(tmp_path)
    study = load_study(tmp_path)
    (cut,) = study.clock.power_cuts
    assert study.beats.between(0, cut).time[-1] / 360 > saved_s - 2.5
    assert len(study.beats.between(cut, study.length)) > 5 and not (study.diary or study.faults or study.damage)
    if "card_kib" in options:
        assert study.signal.spans[0][0] == 0 and study.signal.spans[0][1] / 360 > saved_s - 1.5


def test_if_the_power_stays_on_the_study_goes_on_after_a_minute_and_keeps_its_clock(tmp_path):
    bench = saved()
    bench.run(65)
    status = bench.client.status()
    assert status["recording"] and status["clock_set"] and not bench.resets
    now = MORNING + timedelta(seconds=bench.time_s)
    bench.collect(tmp_path)
    assert abs(load_study(tmp_path).clock.wall_time(status["time"]) - now) < timedelta(seconds=1.5)


def test_a_symptom_while_it_waits_is_marked_and_sets_it_going_again(tmp_path):
    bench = saved()
    bench.press([Press(bench.time_s + 2, "symptom")])
    bench.run(5)
    bench.collect(tmp_path)
    assert len(symptoms_s(load_study(tmp_path))) == 1


def test_it_never_says_safe_when_it_could_not_save(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(5)

    bench = started(PATIENT)
    monkeypatch.setattr(bench.recorder.storage, "flush", refuse)
    bench.press(parse_presses(f"1 {TO_SAVE}"))
    bench.run(11)
    assert bench.circuit.display.text == "COULD NOT SAVE" and bench.client.status()["recording"]


def test_a_gesture_that_comes_to_nothing_is_a_symptom_with_its_whole_strip(tmp_path):
    bench = started(PATIENT)
    bench.press(hold_and_tap(50, 1, held_s=5.5))
    bench.run(72)
    bench.collect(tmp_path)
    study = load_study(tmp_path)
    assert symptoms_s(study)[0] == 50
    assert min(episode.start for episode in study.episodes if episode.reason == "symptom") <= 5.2 * 360
