import numpy as np
import pytest

from holter.samples import GAP, LEAD_OFF, LEVEL_MASK
from holter_tools.simulator.patient import NOISES, Patient


def intervals_ms(patient):
    return np.rint(np.diff([beat.time_s for beat in patient.true_beats]) * 1000).tolist()


@pytest.mark.parametrize("rate", [300, 360])
def test_each_true_beat_is_the_largest_deflection_near_its_time(rate):
    patient = Patient().sinus(28).beats("VNNWNSNNVVNNFN")
    mv = np.abs(patient.millivolts(rate))
    for beat in patient.true_beats:
        at = round(beat.time_s * rate)
        assert abs(np.argmax(mv[at - 60 : at + 61]) - 60) <= 2


@pytest.mark.parametrize(
    ("letters", "expected"),
    [("NVNN", [620, 1380, 1000]), ("NSNN", [620, 1100, 1000]), ("NINN", [500, 550, 1000]), ("NVVN", [620, 620, 1760])],
)
def test_ectopic_beats_have_their_textbook_timing(letters, expected):
    assert intervals_ms(Patient(rate=60, hrv=0).beats(letters)) == expected


def test_runs_and_pauses_have_exactly_the_intervals_asked_for():
    patient = Patient(rate=60, hrv=0).beats("N").vt(3, rate=150).pause(2.51).beats("S", rr_ms=333)
    assert intervals_ms(patient) == [400, 400, 400, 2510, 333]
    assert "".join(beat.label for beat in patient.true_beats) == "NVVVNS"


def test_af_is_irregular_about_its_mean_rate():
    intervals = np.array(intervals_ms(Patient().af(300, rate=120)))
    assert intervals.mean() == pytest.approx(500, rel=0.03)
    assert intervals.std() > 90


@pytest.mark.parametrize("step", ["vf", "flutter", "asystole"])
def test_there_are_no_beats_in_an_arrest(step):
    patient = getattr(Patient().sinus(10), step)(10).sinus(10)
    assert not [beat for beat in patient.true_beats if 10 < beat.time_s < 20]
    spread = patient.millivolts()[11 * 360 : 19 * 360].std()
    assert 0.005 < spread < 0.04 if step == "asystole" else spread > 0.3


@pytest.mark.parametrize("kind", NOISES)
def test_noise_changes_only_its_own_span(kind):
    clean = Patient().sinus(25).sinus(10).sinus(5).millivolts()
    changed = np.flatnonzero(Patient().sinus(25).noise(10, kind).sinus(5).millivolts() - clean)
    assert 25 * 360 <= changed.min() < changed.max() < 35 * 360


@pytest.mark.parametrize("front_end", [False, True])
def test_lead_off_and_gaps_are_flagged_for_their_length(front_end):
    samples = Patient().sinus(5).lead_off(2).gap(1).lead_off(4, chatter=True).sinus(5).samples(360, front_end)
    assert np.count_nonzero(samples & GAP) == 360
    assert np.count_nonzero(samples & LEAD_OFF) == pytest.approx(4 * 360, abs=12)


def test_drift_moves_a_trait_evenly():
    patient = Patient(rate=60, hrv=0).drift(100, rate=120)
    assert intervals_ms(patient) == sorted(intervals_ms(patient), reverse=True)
    assert len(patient.true_beats) == pytest.approx(150, abs=2)


def test_the_same_seed_gives_the_same_signal_and_another_seed_does_not():
    first, again, other = (Patient(seed).af(20).samples() & LEVEL_MASK for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
