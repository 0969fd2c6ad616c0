"""What is known late is put at its true time, and everything follows from that."""

from dataclasses import replace

import numpy as np
import pytest

from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.recordings import Recording as Source
from holter_tools.simulator.patient import Patient
from holter_tools.study import Edit, Signal, count, load_study, resolve
from tests.support.labelled import RATE, Recording, record, true_records


def counted(study, *edits):
    return count(resolve(study, map(Edit.parse, edits)))


def analysed(patient, folder):
    return analyze(Source.from_millivolts(patient.millivolts(RATE), RATE), Settings(), folder)


def test_beats_that_were_labelled_before_vf_was_known_are_not_counted(tmp_path):
    patient = Patient().sinus(20).vt(40, 200).sinus(20)
    start, end = 20 * RATE, 32 * RATE
    reports = Event(kinds.VF, start + 5 * RATE, start), Event(kinds.VF, end + 6 * RATE, start, end)
    Recording(tmp_path).play(patient.samples(RATE), [*true_records(patient), *reports]).stop()
    study = load_study(tmp_path)
    result = counted(study)
    assert study.hours[0].v_beats > 10
    assert (result.totals.labels["V"], result.totals.beats) == (0, len(result.beats))
    assert [finding[:3] for finding in result.findings] == [("vf", start, end)]
    assert result.totals.sum("noise_s") == pytest.approx(6, abs=1)  # until its end was known, no beat was logged


@pytest.mark.parametrize("has_log", [True, False])
def test_nothing_is_premature_or_late_inside_af_that_was_known_late(tmp_path, has_log):
    patient = Patient(rate=80).sinus(20).beats("SNNNN").sinus(10).svt(8, 160).sinus(5).pause(1.6).sinus(20)
    study = load_study(record(tmp_path, patient))
    assert (study.hours[0].s_beats, study.hours[0].pauses) == (9, 1)
    onset, end = Event(kinds.AF, 55 * RATE, 30 * RATE), Event(kinds.AF, 58 * RATE, 30 * RATE, 56 * RATE)
    result = counted(replace(study, events=(*study.events, onset, end), logged=study.logged * has_log))
    assert [result.totals.sum(name) for name in ("s_beats", "pauses", "longest_svt")] == [1, 0, 0]
    assert [finding.kind for finding in result.findings] == ["af"]
    assert kinds.SVT in {strip.kind for strip in result.withdrawn}


def test_af_through_eight_lead_offs_is_one_episode_and_all_of_the_analysable_time(tmp_path):
    patient = Patient().af(70)
    for _ in range(8):
        patient.lead_off(12).af(70)
    totals = analysed(patient, tmp_path).totals
    assert (totals.count(kinds.AF), totals.af_burden_percent) == (1, 100)
    assert (totals.sum("pauses"), totals.labels["S"], totals.count(kinds.SVT)) == (0, 0, 0)


def test_af_that_the_first_release_ended_at_a_lead_off_is_joined_but_af_that_stopped_is_not(tmp_path):
    study = load_study(record(tmp_path, Patient().sinus(60).lead_off(12).sinus(120)))
    events = [Event(kinds.AF, end * RATE, start * RATE, end * RATE) for start, end in ((20, 60), (80, 120), (130, 160))]
    found = [(event.start // RATE, event.end // RATE) for event in resolve(replace(study, events=events)).conditions]
    assert found == [(20, 120), (130, 160)]


def test_relabelling_an_ordinary_beat_changes_only_what_depends_on_it(tmp_path):
    before = analysed(Patient().sinus(90).vt(25, 170), tmp_path)
    after = counted(before, f"relabel B{before.beats.time[30]} Q")
    assert "vt" in {finding.kind for finding in before.findings}
    assert [finding[:5] for finding in after.findings] == [finding[:5] for finding in before.findings]
    old, new = before.hours[0].as_dict(), after.hours[0].as_dict()
    variability = {"nn_intervals", "mean_nn_ms", "sdnn_ms_x10", "rmssd_ms_x10", "pnn50_percent_x10"}
    assert {name for name in old if old[name] != new[name]} - variability == {"q_beats"}
    assert after.hours[0].tail == before.hours[0].tail


def test_an_interval_that_the_recorder_voided_is_no_pause(tmp_path):
    patient = Patient().sinus(20).pause(3).sinus(20)
    recording = Recording(tmp_path)
    recording.rhythm.active_until = 21 * RATE
    recording.play(patient.samples(RATE), true_records(patient)).stop()
    assert counted(load_study(tmp_path)).findings == ()


def test_variability_has_one_definition_and_passes_over_missed_and_false_beats(tmp_path):
    patient = Patient(hrv=0.03).sinus(100)
    true = true_records(patient)
    spoilt = [beat for number, beat in enumerate(true) if number % 20 != 19]
    spoilt.append(type(true[0])(true[50].time + 100, 0, true[0].features, 1))
    results = []
    for name, found in (("true", true), ("spoilt", spoilt)):
        Recording(tmp_path / name).play(patient.samples(RATE), found).stop()
        result = counted(replace(load_study(tmp_path / name), signal=Signal()))  # so both are from whole samples
        (hour,), whole = result.hours, result.variability
        assert hour.nn_intervals == whole["nn_intervals"]
        for measure in ("rmssd_ms", "sdnn_ms", "pnn50_percent"):
            assert getattr(hour, f"{measure}_x10") / 10 == pytest.approx(whole[measure], abs=0.1)
        results.append(whole["rmssd_ms"])
    assert results[1] == pytest.approx(results[0], rel=0.1)


def test_each_long_interval_is_one_finding(tmp_path):
    patient = (
        Patient(rate=75).sinus(20).pause(1.6).sinus(20).pause(2.1).sinus(20).pause(3).sinus(20).asystole(6).sinus(9)
    )
    findings = counted(load_study(record(tmp_path, patient))).findings
    assert [finding.kind for finding in findings] == ["asystole", "pause", "pause"]
    assert [(finding.stop - finding.start) / RATE for finding in findings[1:]] == pytest.approx([3, 2.1], abs=0.01)


@pytest.mark.parametrize(("seconds", "has_verdict"), [(10, False), (20, True)])
def test_af_gets_a_verdict_only_from_enough_signal(tmp_path, seconds, has_verdict):
    assert counted(load_study(record(tmp_path, Patient(rate=90).sinus(seconds)))).has_af_verdict == has_verdict


def test_a_study_in_memory_counts_as_the_stored_one_does(tmp_path):
    patient = Patient().sinus(30).vt(9, 160).sinus(10).lead_off(5).sinus(10).vf(15).sinus(20).asystole(6).sinus(10)
    stored, in_memory = analysed(patient, tmp_path), analysed(patient, None)
    assert np.array_equal(stored.beats.time, in_memory.beats.time)
    assert stored.quality == in_memory.quality
    assert [finding[:5] for finding in stored.findings] == [finding[:5] for finding in in_memory.findings]
    assert {"vf", "vt", "asystole"} <= {finding.kind for finding in stored.findings}
