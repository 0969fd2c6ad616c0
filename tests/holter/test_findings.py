"""What a wearer would read, from the whole analysis. The scripted patient is not among the training data."""

from collections import Counter

import numpy as np
import pytest

from holter.beats.records import SYMBOLS, Beat
from holter.rhythm import events as kinds
from holter.settings import Settings
from holter_tools.recordings import Recording, open_recording
from holter_tools.research.evaluation.findings import claims_of
from holter_tools.research.evaluation.subjects import from_signal
from holter_tools.simulator.patient import Patient
from tests.support.rhythm import RATE, analysed, events_in

EPISODES = (*kinds.RUNS, kinds.SVT, kinds.AF, kinds.VF, kinds.ASYSTOLE, kinds.PACING)


def outcome(patient, **options):
    """The episodes, and the labels as a word."""
    records = [record for record, _ in analysed(patient, **options)]
    return events_in(records, *EPISODES), "".join(SYMBOLS[r.label] for r in records if isinstance(r, Beat))


def names(patient, **options):
    return [episode.name for episode in outcome(patient, **options)[0]]


@pytest.mark.parametrize("seed", [1, 3, 5])
@pytest.mark.parametrize("rate", [70, 110, 150])
@pytest.mark.parametrize("mv", [0.3, 0.6, 0.9, 1.5])
def test_motion_is_no_episode(mv, rate, seed):
    assert names(Patient(seed, rate=rate).sinus(30).noise(30, "motion", mv).sinus(45), front_end=seed == 3) == []


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("hertz", [3, 4.5, 6])
def test_brushing_ones_teeth_is_no_episode(hertz, seed):
    """The shaking is as large as the complexes."""
    ecg = Patient(seed, rate=75).sinus(75).millivolts()
    seconds = np.arange(len(ecg)) / RATE
    phase = 2 * np.pi * hertz * seconds + np.sin(2 * seconds)
    ecg += (0.5 * np.sin(phase) + 0.1 * np.sin(2 * phase)) * np.interp(seconds, [30, 31, 60, 61], [0, 1, 1, 0])
    assert claims_of(from_signal(Recording.from_millivolts(ecg, RATE), Settings()).marks, RATE, len(ecg)) == []


@pytest.mark.parametrize(("mv", "is_vf"), [(0.1, False), (0.6, True)])
def test_a_wave_as_small_as_the_atrias_is_not_taken_for_vf_at_once(mv, is_vf):
    ecg = Patient().sinus(30).asystole(20).millivolts()
    seconds = np.arange(len(ecg)) / RATE
    ecg += mv * np.sin(2 * np.pi * 5 * seconds + np.sin(2 * seconds)) * (seconds > 30)
    alarms = from_signal(Recording.from_millivolts(ecg, RATE), Settings()).vf_alarms
    assert any(raised < 42 * RATE for raised, _ in alarms) == is_vf


@pytest.mark.parametrize(
    "patient",
    [
        Patient(1).sinus(30).flat(60).sinus(10).vf(40),
        Patient(1).sinus(30).noise(30, "rails", 5).sinus(3).vf(40, 0.4),
        Patient(1, gain=3).sinus(30).lead_off(20).sinus(6, gain=0.5).vf(40),
        Patient(2, gain=0.3).sinus(30).lead_off(10).sinus(6, gain=2).vf(40),
        Patient(1, gain=2).sinus(30).set(gain=1).vf(40, 0.25),
    ],
    ids=["a flat line", "rails", "larger beats", "smaller beats", "it is faint"],
)
def test_vf_is_alarmed_whatever_went_before(patient):
    assert "vf" in names(patient)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("mv", [0.6, 1.5])
def test_motion_that_begins_as_the_beats_shrink_is_no_vf(mv, seed):
    assert "vf" not in names(Patient(seed, gain=1.5).sinus(30).noise(30, "motion", mv, over=True).sinus(45, gain=0.5))


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("seconds", [20, 120])
def test_a_rising_rate_is_neither_s_nor_svt(seconds, seed):
    patient = Patient(seed, rate=65, hrv=0.03).sinus(30).noise(200, "muscle", 0.05, over=True)
    episodes, labels = outcome(patient.drift(seconds, rate=175, hrv=0.005).sinus(60))
    assert (episodes, set(labels)) == ([], {"N"})


@pytest.mark.parametrize("seed", [1, 2])
def test_sinus_arrhythmia_is_neither_s_nor_af(seed):
    episodes, labels = outcome(Patient(seed, rate=58, hrv=0.1).sinus(200))
    assert episodes == []
    assert labels.count("N") >= 0.99 * len(labels)


@pytest.mark.parametrize("rate", [75, 130])
def test_af_has_its_verdict_within_30_s(rate):
    onsets = [second for r, second in analysed(Patient().af(90, rate)) if getattr(r, "kind", None) == kinds.AF]
    assert onsets[0] <= 30


@pytest.mark.parametrize(("seconds", "rate"), [(17, 70), (10, 100)])
def test_a_short_recording_of_af_has_its_verdict_at_the_end(seconds, rate):
    (episode,), _ = outcome(Patient().af(seconds, rate))
    assert (episode.name, episode.start < 3 * RATE) == ("af", True)
    assert names(Patient().sinus(seconds)) == []


@pytest.mark.parametrize("spell_s", [4, 12, 60])
def test_a_bundle_branch_block_that_comes_and_goes_is_no_run(spell_s):
    patient = Patient().sinus(40)
    for _ in range(3):
        patient.sinus(spell_s, shape="bundle-branch").sinus(15, shape="normal")
    assert names(patient) == []


def test_a_normal_beat_that_shrinks_is_no_asystole_and_no_run():
    assert names(Patient(gain=2).sinus(30).sinus(30, gain=0.15)) == []


def test_the_beats_that_are_missed_while_it_shrinks_are_no_pause():
    stream = [record for record, _ in analysed(Patient(gain=3.5).sinus(30).sinus(30, gain=0.2))]
    assert events_in(stream, kinds.PAUSE, kinds.ASYSTOLE) == []


def test_a_long_idioventricular_rhythm_stays_ventricular():
    patient = Patient().sinus(40)
    for turn in range(150):
        patient.beats("W", 1150 + 23 * (turn % 4))
    (episode,), _ = outcome(patient.sinus(10))
    assert (episode.name, episode.beats >= 148) == ("long_slow_run", True)


@pytest.mark.parametrize("rate", [150, 200])
def test_vt_with_distinct_complexes_is_a_run_and_not_vf(rate):
    (episode,), _ = outcome(Patient().sinus(30).vt(60, rate).sinus(10))
    assert (episode.name, episode.beats) == ("long_fast_run", 60)


@pytest.mark.parametrize("seed", [1, 2])
def test_paced_beats_among_the_wearers_own_in_af_are_no_run(seed):
    patient = Patient(seed).beats("P" * 80, 850)
    for turn in range(30):
        patient.af(2 + turn % 5, 95).beats("P" * (1 + turn % 6), 850)
    assert set(names(patient)) <= {"af"}


def test_pacing_is_left_to_the_second_reading():
    assert names(Patient().beats("P" * 150, 1000)) == []


def test_a_wide_sinus_rhythm_is_no_episode():
    assert names(Patient(shape="bundle-branch", hrv=0.01).sinus(300)) == []


@pytest.mark.parametrize(
    ("name", "fewest_normal", "most_beats"),
    [
        ("running_false_s", 67, 68),
        ("running_false_svt", 67, 68),
        ("footfall_false_vt", 30, 78),
        ("noisy_start_svt_latch", 37, 45),
        ("pulses_then_false_asystole", 0, 70),
        ("electrode_buzz_false_vf", 12, 40),
        ("cut_last_beat_false_v", 32, 34),
    ],
)
def test_the_field_faults_give_no_finding_and_no_ectopic_beat(database, name, fewest_normal, most_beats):
    recording = open_recording(database("field") / f"{name}.txt")
    marks = from_signal(recording, Settings()).marks
    labels = Counter(mark.symbol for mark in marks if mark.symbol in SYMBOLS)
    assert claims_of(marks, recording.rate, recording.length) == []
    assert (labels["S"], labels["V"]) == (0, 0)
    assert fewest_normal <= labels["N"] <= labels.total() <= most_beats
