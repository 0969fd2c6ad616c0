"""The default analysis on rhythms whose every label is known. The scripted patient is not among the training data."""

import pytest

from holter.beats.records import AMPLITUDE, FEATURE_NAMES, GOOD, NO_FAMILY, SIGNED_AREA, T_WAVE, VENTRICULAR, WIDTH
from holter_tools.simulator.patient import Patient
from tests.holter.beats.truth import Outcome


@pytest.mark.parametrize("rate", [25, 40, 72, 150, 200, 250])
def test_every_beat_is_found_at_any_heart_rate(rate):
    outcome = Outcome(Patient(rate=rate, hrv=0.01).sinus(40))
    assert outcome.errors(3) == {}
    assert outcome.seconds_in(GOOD) > 36


@pytest.mark.parametrize("sample_rate", [300, 360])
def test_ectopic_beats_get_their_labels(sample_rate):
    patient = Patient().sinus(20).beats("NVNNNSNNNWNNNVVNNNINNN").vt(6).sinus(5).svt(6).sinus(5).bigeminy(10).sinus(3)
    assert Outcome(patient, sample_rate).errors() == {}


@pytest.mark.parametrize(
    "start",
    [
        lambda patient: patient.repeat("VN", 40),
        lambda patient: patient.vt(12),
        lambda patient: patient.noise(10, "motion", 0.8),
    ],
    ids=["bigeminy", "a run", "noise"],
)
def test_the_normal_beat_is_learned_whatever_the_recording_starts_in(start):
    outcome = Outcome(start(Patient()).repeat("NNNV", 30))
    assert outcome.errors(20) == {}


@pytest.mark.parametrize("shape", ["bundle-branch", "paced"])
def test_wide_normal_beats_are_not_ventricular(shape):
    assert Outcome(Patient(shape=shape).sinus(25).repeat("NNNNW", 20)).errors(10) == {}


def test_atrial_fibrillation_is_not_a_string_of_premature_beats():
    outcome = Outcome(Patient().af(150, 100, pvc_share=0.04))
    errors = outcome.errors(30)
    assert errors.pop("NS", 0) < 0.05 * len(outcome.beats)  # the rhythm rules relabel these
    assert errors == {}


def test_a_long_ventricular_tachycardia_never_becomes_the_normal_beat():
    outcome = Outcome(Patient().sinus(30).vt(1500, 180).sinus(10))
    assert outcome.errors() == {}
    assert outcome.longest_run() == 1500


def test_a_pause_is_measured():
    outcome = Outcome(Patient().sinus(20).pause(3).sinus(10))
    assert max(beat.rr_ms for beat in outcome.beats) == pytest.approx(3000, abs=6)


def test_a_label_is_final_within_4_s_even_if_no_beat_follows():
    outcome = Outcome(Patient(rate=25).sinus(30).asystole(10))
    assert len(outcome.delays_s) == len(outcome.beats)
    assert max(outcome.delays_s) <= 4


def test_only_the_first_beats_are_provisional():
    marks = [beat.provisional for beat in Outcome(Patient().sinus(60)).beats]
    assert 0 < sum(marks) <= 50
    assert marks == sorted(marks, reverse=True)


def test_each_shape_has_its_own_family():
    patient = Patient().sinus(10).repeat("NNVNNW", 40)
    families = {}
    for truth, beat in zip(patient.true_beats[30:], Outcome(patient).beats[30:], strict=True):
        families.setdefault(truth.shape, set()).add(beat.family)
    assert [len(numbers) for numbers in families.values()] == [1, 1, 1]
    assert len(set.union(*families.values()) - {NO_FAMILY}) == 3


def test_the_seven_features_tell_a_pvc_from_a_normal_beat():
    beats = Outcome(Patient().sinus(15).beats("NVNN")).beats
    normal, pvc = beats[10].features, next(beat for beat in beats if beat.label == VENTRICULAR).features
    assert len(normal) == len(FEATURE_NAMES) == 7
    assert 60 <= normal[WIDTH] <= 110 < 120 <= pvc[WIDTH]
    assert 800 < normal[AMPLITUDE] < 1400
    assert pvc[T_WAVE] * pvc[SIGNED_AREA] < 0 < normal[T_WAVE] * normal[SIGNED_AREA]


@pytest.mark.parametrize("sample_rate", [300, 360])
def test_a_narrow_complex_has_one_family_wherever_it_falls_between_the_samples(sample_rate):
    beats = Outcome(Patient(rate=71).sinus(120), sample_rate).beats
    assert len({beat.family for beat in beats[5:]}) == 1


def test_a_lasting_supraventricular_tachycardia_stays_supraventricular():
    errors = Outcome(Patient().sinus(30).svt(400, 160).sinus(10)).errors()
    assert errors.pop("SN", 0) <= 8
    assert errors == {}


def test_atrial_bigeminy_is_found_when_it_is_only_a_little_early():
    errors = Outcome(Patient(coupling=0.82, hrv=0.01).sinus(30).repeat("NS", 60).sinus(5)).errors()
    assert errors.pop("SN", 0) <= 3
    assert errors == {}


def test_a_pacemaker_that_has_shown_itself_gives_no_more_ventricular_beats():
    patient = Patient(rate=75).sinus(40).beats("P" * 15, 1000).sinus(20)
    known_s = patient.time_s
    for count in (1, 3, 6, 30):
        patient.beats("P" * count, 1000).beats("VN").sinus(8)
    errors = Outcome(patient).errors(known_s)
    assert errors == {"QN": 40}


def test_an_idioventricular_rhythm_is_not_taken_for_pacing():
    patient = Patient().sinus(40)
    for turn in range(24):
        patient.beats("W", 900 + 12 * (turn % 3) + turn)
    assert Outcome(patient.sinus(5)).longest_run() >= 23
