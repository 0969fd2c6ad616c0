"""The ways in which a signal goes wrong in the field."""

import numpy as np
import pytest

from holter.beats.records import GAP, GOOD, LEAD_OFF, NOISE
from holter_tools.recordings import frames_from_millivolts
from holter_tools.recordings.recording import as_frames, to_samples
from holter_tools.simulator.patient import Patient
from tests.holter.beats.truth import Outcome

OUTAGES = {
    "flat": lambda patient: patient.flat(8),
    "short flat": lambda patient: patient.flat(2),
    "rails": lambda patient: patient.noise(8, "rails", 5),
    "lead-off": lambda patient: patient.lead_off(8),
    "chatter": lambda patient: patient.lead_off(8, chatter=True),
}


def mixed(**traits):
    return Patient(**traits).sinus(15).repeat("NNNVNNNS", 25).beats("NVVNNN")


@pytest.mark.parametrize("front_end", [False, True])
@pytest.mark.parametrize("before_s", [0, 20])
@pytest.mark.parametrize("outage", OUTAGES)
def test_beats_return_within_5_s_of_an_outage_with_no_false_run_or_pause(outage, before_s, front_end):
    patient = OUTAGES[outage](Patient().sinus(before_s))
    restored_s = patient.time_s
    outcome = Outcome(patient.sinus(15), front_end=front_end)
    assert outcome.errors(restored_s + 5) == {}
    assert outcome.longest_run() < 2
    assert not outcome.has_pause()


@pytest.mark.parametrize("chatter", [False, True])
def test_lead_off_is_shown_as_lead_off(chatter):
    outcome = Outcome(Patient().sinus(15).lead_off(10, chatter).sinus(10), front_end=True)
    assert 9.5 < outcome.seconds_in(LEAD_OFF) < 11.5


@pytest.mark.parametrize("gain", [0.2, 5])
def test_beats_are_the_same_within_10_s_of_a_five_fold_change_in_size(gain):
    outcome = Outcome(Patient().sinus(25).sinus(10, gain=gain).repeat("NNNV", 20))
    assert outcome.errors(35) == {}
    assert outcome.longest_run() < 2
    assert not outcome.has_pause()


@pytest.mark.parametrize("gain", [0.2, 0.5, 2, 5])
def test_any_steady_size_gives_the_same_beats(gain):
    assert Outcome(mixed(gain=gain, floor_uv=4)).errors() == {}


def test_swapped_leads_give_the_same_beats_and_labels():
    patient = mixed().af(15, pvc_share=0.1)
    upright, swapped = (
        Outcome(patient, frames=as_frames([to_samples(sign * patient.millivolts())], 360)) for sign in (1, -1)
    )
    assert [beat.time for beat in swapped.beats] == [beat.time for beat in upright.beats]
    assert swapped.labels == upright.labels


@pytest.mark.parametrize("change", [{"gain": -1}, {"shape": "other-lead"}, {"shape": "other-lead", "gain": -0.5}])
def test_a_new_shape_after_an_electrode_is_put_back_is_no_ventricular_run(change):
    patient = Patient().sinus(40).lead_off(3).sinus(20, **change).repeat("NNNV", 15)
    outcome = Outcome(patient)
    assert outcome.longest_run() < 2
    assert outcome.errors(50) == {}


@pytest.mark.parametrize("change", [{"gain": -1}, {"shape": "other-lead"}])
def test_a_change_of_posture_is_relearned(change):
    outcome = Outcome(Patient().sinus(60).sinus(20, **change).repeat("NNNV", 15))
    assert outcome.longest_run() < 3
    assert outcome.errors(75) == {}


@pytest.mark.parametrize("rate", [45, 72, 120])
def test_t_waves_taller_than_the_r_wave_do_not_double_the_rate(rate):
    assert Outcome(Patient(t_wave=1.2, rate=rate).sinus(30)).errors() == {}


@pytest.mark.parametrize("rate", [300, 360])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_as_large_as_the_beats_is_removed(mains_hz, rate):
    patient = Patient().noise(30, f"hum{mains_hz}", 1.0, over=True).repeat("NNNNNV", 30)
    assert Outcome(patient, rate, mains_hz).errors(3) == {}


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("hum", ["hum50", "hum60"])
def test_hum_that_clips_is_never_a_tachycardia_or_a_pause(hum, mains_hz):
    outcome = Outcome(Patient().sinus(15).noise(15, hum, 3).sinus(10), mains_hz=mains_hz, front_end=True)
    assert min(beat.rr_ms for beat in outcome.beats if beat.rr_ms) > 600
    assert not outcome.has_pause()
    assert outcome.errors(35) == {}


def test_clipped_r_waves_are_counted_and_labelled():
    assert Outcome(mixed(gain=2.5), front_end=True).errors(5) == {}


@pytest.mark.parametrize("rate", [300, 360])
def test_one_sample_spikes_are_not_beats(rate):
    patient = Patient().sinus(40)
    signal = patient.millivolts(rate)
    signal[100 :: rate * 7 // 10] += np.random.default_rng(1).choice([-3, -1, 1, 3], len(signal[100 :: rate * 7 // 10]))
    assert Outcome(patient, rate, frames=frames_from_millivolts(signal, rate, rate)).errors() == {}


@pytest.mark.parametrize(("kind", "mv"), [("muscle", 0.3), ("motion", 0.5), ("muscle", 0.02)])
def test_noise_with_no_beats_is_not_analysable(kind, mv):
    outcome = Outcome(Patient().noise(120, kind, mv, over=True).asystole(120))
    assert outcome.seconds_in(GOOD) < 4
    assert outcome.longest_run() < 2


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("kind", ["motion", "muscle"])
def test_noise_that_swamps_the_beats_is_no_run_and_no_pause(kind, seed):
    outcome = Outcome(Patient(seed, rate=90).sinus(25).noise(15, kind, 0.9).sinus(12), front_end=True)
    assert outcome.longest_run() < 2
    assert not outcome.has_pause(667)
    assert outcome.errors(45) == {}


def test_true_asystole_is_analysable_time_without_beats():
    outcome = Outcome(Patient().sinus(20).asystole(15).sinus(10), front_end=True)
    assert outcome.detection_errors() == {}
    assert outcome.seconds_in(NOISE, LEAD_OFF) == 0


def test_a_short_gap_costs_only_its_own_interval():
    outcome = Outcome(Patient().sinus(20).gap(0.08).sinus(10))
    assert outcome.seconds_in(GAP) == pytest.approx(0.08, abs=0.01)
    assert sum(beat.rr_ms == 0 for beat in outcome.beats) == 2  # the first beat, and the one after the gap
    assert set(outcome.labels) <= {"N", "Q"}
