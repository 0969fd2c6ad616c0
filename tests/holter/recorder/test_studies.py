"""The life of a study, on the whole simulated recorder."""

import sys
from datetime import timedelta

import numpy as np
import pytest

from holter import recorder
from holter.beats.records import GAP, LEAD_OFF
from holter.patient import diary
from holter.rhythm import events
from holter.study import FASTEST_RUN
from holter_tools.errors import HolterError
from holter_tools.link.download import download
from holter_tools.panel import Press, interview_presses
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.bench import MORNING, beats_of, event_names, finished, missed_s, started

EVENTFUL = Patient(rate=80).sinus(45).beats("VNNNNNNVVNNNNNNNNN").vt(9).sinus(12).lead_off(4).sinus(8).gap(2).sinus(12)
CALM = Patient(rate=80).sinus(60)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return finished(started(EVENTFUL), tmp_path_factory.mktemp("study"))


def test_the_beats_are_the_patients(undisturbed):
    outages = [span for span in EVENTFUL.spans if span.kind in ("lead-off", "gap")]
    for time_s in missed_s(EVENTFUL, undisturbed):
        assert time_s < 3 or any(span.start_s - 0.5 < time_s < span.end_s + 2 for span in outages)
    assert [label for _, label in beats_of(undisturbed)].count("V") == 12
    assert undisturbed.faults == ()


def test_the_study_is_as_long_as_the_signal_and_marks_its_outages(undisturbed):
    assert undisturbed.ended
    assert undisturbed.length == np.ceil(EVENTFUL.duration_s) * 360
    for kind, state in (("lead-off", LEAD_OFF), ("gap", GAP)):
        (scripted,) = [span for span in EVENTFUL.spans if span.kind == kind]
        (marked,) = [span for span in undisturbed.quality if span.state == state]
        assert marked.start / 360 == pytest.approx(scripted.start_s, abs=0.5)
        assert scripted.end_s <= marked.stop / 360 < scripted.end_s + 2


def test_a_runs_strip_holds_the_signal_and_all_of_its_beats(undisturbed):
    for kind in (events.LONG_FAST_RUN, FASTEST_RUN):
        (episode,) = [episode for episode in undisturbed.episodes if episode.kind == kind]
        assert episode.magnitude == (9 if kind == events.LONG_FAST_RUN else pytest.approx(160, abs=3))
        (run,) = [span for span in EVENTFUL.spans if span.kind == "vt"]
        assert episode.start / 360 < run.start_s - 1 < run.end_s + 1 < episode.stop / 360
        kept = undisturbed.signal.millivolts(episode.start + 2, episode.stop)
        assert np.corrcoef(kept, EVENTFUL.millivolts()[episode.start : episode.stop - 2])[0, 1] > 0.9


def test_a_kind_that_the_limits_refuse_still_gets_one_example(tmp_path):
    bench = started(Patient(rate=100).sinus(35).beats("VVNNNNNN").bigeminy(8).sinus(8))
    bench.client.configure({"couplet.strips_per_hour": 1})  # which silences the lesser kinds of its group too
    study = finished(bench, tmp_path)
    assert [episode.severity for episode in study.episodes if episode.kind == events.BIGEMINY] == [0]
    assert "bigeminy" in event_names(study)


def test_hours_follow_the_wall_clock_and_add_up_to_the_beats(undisturbed):
    first, second = undisturbed.hours
    assert undisturbed.clock.wall_time(second.start) == MORNING + timedelta(minutes=1)
    assert first.beats + second.beats == len(undisturbed.beats)


def test_beats_are_identical_with_an_interview(undisturbed, tmp_path):
    bench = started(EVENTFUL)
    bench.press(interview_presses(20))
    study = finished(bench, tmp_path)
    assert diary.ANSWERED in [entry.outcome for entry in study.diary if entry.kind == diary.INTERVIEW]
    assert beats_of(study) == beats_of(undisturbed)


def test_beats_are_identical_with_downloads_on_the_slowest_flash(undisturbed, tmp_path):
    bench = started(EVENTFUL)
    bench.circuit.flash.chip.erase_ms = 400
    for _ in range(3):
        bench.run(20)
        assert download(bench.client, tmp_path, show_progress=False).bytes
    assert beats_of(finished(bench, tmp_path)) == beats_of(undisturbed)


def test_an_urgent_alarm_takes_the_display_and_the_buzzer_until_it_is_acknowledged():
    bench = started(Patient(rate=90).sinus(40).asystole(30))
    bench.run(46)
    assert bench.circuit.display.text == "ASYSTOLE"
    sounded = set()
    for _ in range(60):
        bench.step()
        sounded.add(bench.circuit.buzzer.value())
    assert sounded == {0, 1}
    bench.press([Press(bench.time_s, "select")])
    bench.run(2)
    assert bench.circuit.display.text != "ASYSTOLE"
    assert bench.client.status()["alarm"] == ""


def test_a_new_study_replaces_only_one_that_has_been_downloaded(tmp_path):
    bench = started(CALM)
    bench.run(10)
    first = bench.client.status()["study"]
    with pytest.raises(HolterError, match="not been downloaded"):
        bench.client.start("next")
    bench.run(2)
    bench.collect(tmp_path)
    assert load_study(tmp_path).length >= 12 * 360
    assert bench.client.status()["beats"] == len(load_study(tmp_path).beats)
    bench.client.start("next")
    assert bench.client.status()["study"] != first


def test_an_ended_study_stays_ended_after_a_reboot():
    bench = started(CALM)
    bench.run(5)
    bench.client.stop()
    bench.cut_power_at(6)
    bench.run(45)
    assert not bench.client.status()["recording"]
    with pytest.raises(HolterError, match="no study is running"):
        bench.client.stop()


@pytest.mark.parametrize("on_usb", [False, True])
def test_an_empty_recorder_begins_a_study_by_itself_only_on_battery(on_usb):
    bench = Bench(CALM.pieces)
    bench.circuit.usb_powered = on_usb
    shown = set()
    for _ in range(40):
        bench.run(1)
        shown.add(bench.circuit.display.text)
    assert bench.client.status()["recording"] != on_usb
    assert ("UNPLUG USB IF WORN" in shown) == on_usb


def test_a_study_ends_itself_before_its_sample_count_could_overflow(monkeypatch):
    assert (recorder._LONGEST_STUDY_S + 86400) * 360 < 1 << 30
    monkeypatch.setattr(recorder, "_LONGEST_STUDY_S", 8)
    bench = started(CALM)
    bench.run(20)
    assert bench.recorder.storage.ended
    assert bench.recorder.storage.time == 8 * 360
    assert bench.recorder.monitor.time <= 8 * 360


def test_leaving_for_the_repl_saves_the_study_for_the_next_boot(tmp_path):
    bench = started(CALM)
    bench.run(15)
    bench.recorder.exit()
    bench.run(20)
    assert not bench.resets
    bench.cut_power_at(0)
    bench.run(5)
    bench.collect(tmp_path)
    assert all(time_s < 3 or time_s > 14.5 for time_s in missed_s(CALM, load_study(tmp_path)))


def test_settings_outlast_a_reboot_and_a_new_rate_waits_for_the_next_study():
    bench = started(CALM)
    bench.client.configure({"sample_rate": 300, "pause_ms": "3000"})
    with pytest.raises(HolterError, match="1000 to 10000"):
        bench.client.configure({"mains_hz": 50, "pause_ms": 5})
    bench.cut_power_at(0)
    bench.run(4)
    assert bench.client.configure({}) == {"sample_rate": 300, "pause_ms": 3000}
    assert bench.client.status()["rate"] == 360
    bench.client.start("next", erase=True)
    bench.run(4)
    status = bench.client.status()
    assert (status["rate"], status["time"]) == (300, pytest.approx(1200, abs=75))


@pytest.mark.parametrize("change", [{"mains_hz": 50}, {"method": "bedside"}])
def test_the_analysis_can_be_changed_in_the_middle_of_a_study(change, tmp_path):
    patient = Patient(rate=80).sinus(30)
    bench = started(patient)
    bench.run(15)
    bench.client.configure(change)
    study = finished(bench, tmp_path)
    assert all(time_s < 3 or 14 < time_s < 19 for time_s in missed_s(patient, study))
    assert not event_names(study) & {"pause", "missed_beat", "asystole"}
    time, logged = study.settings[-1]
    assert (time, logged["settings"]) == (pytest.approx(15 * 360, abs=180), change)


def test_a_method_that_is_not_on_the_board_is_refused_or_replaced_by_the_default(monkeypatch):
    bench = started(CALM)
    bench.client.configure({"method": "bedside"})
    monkeypatch.setitem(sys.modules, "holter.methods.bedside", None)
    bench.cut_power_at(0)
    bench.run(10)
    status = bench.client.status()
    assert status["recording"] and status["heart_rate"] and "bedside" in status["last_error"]
    with pytest.raises(HolterError, match="not on this board"):
        bench.client.configure({"method": "bedside"})


@pytest.mark.parametrize("text", [b"{", b'{"version": 99, "settings": {}}'])
def test_unreadable_settings_are_reported_and_the_study_goes_on(text):
    bench = started(CALM)
    with bench.circuit.flash.open(recorder.SETTINGS_FILE, "wb") as file:
        file.write(text)
    bench.cut_power_at(1)
    bench.run(5)
    status = bench.client.status()
    assert status["recording"] and status["last_error"].startswith("settings")
