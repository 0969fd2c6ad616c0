import pytest

from holter.rhythm import events as kinds
from tests.support.rhythm import RATE, events_of, steady

HEART_RANGES = range(kinds.SEVERE_BRADYCARDIA, kinds.SEVERE_TACHYCARDIA + 1)
PVC_RANGES = range(kinds.LOW_PVC_RATE, kinds.VERY_HIGH_PVC_RATE + 1)


@pytest.mark.parametrize(
    ("before", "limit", "beyond", "stays", "becomes"),
    [
        (80, 120, 121, "normal_rate", "mild_tachycardia"),
        (130, 150, 151, "mild_tachycardia", "moderate_tachycardia"),
        (160, 180, 181, "moderate_tachycardia", "severe_tachycardia"),
        (200, 170, 169, "severe_tachycardia", "moderate_tachycardia"),
        (160, 140, 139, "moderate_tachycardia", "mild_tachycardia"),
        (130, 110, 109, "mild_tachycardia", "normal_rate"),
        (80, 60, 59, "normal_rate", "mild_bradycardia"),
        (57, 50, 49, "mild_bradycardia", "moderate_bradycardia"),
        (47, 40, 39, "moderate_bradycardia", "severe_bradycardia"),
        (30, 45, 46, "severe_bradycardia", "moderate_bradycardia"),
        (47, 55, 56, "moderate_bradycardia", "mild_bradycardia"),
        (57, 65, 66, "mild_bradycardia", "normal_rate"),
    ],
)
def test_a_heart_rate_range_is_left_only_beyond_its_limit(before, limit, beyond, stays, becomes):
    def ranges(rate):
        return [event.name for event in events_of(steady(30, before).sinus(50, rate=rate), *HEART_RANGES)]

    assert ranges(limit) == [stays]
    assert ranges(beyond) == [stays, becomes]


def test_the_ranges_move_with_the_users_limits():
    assert [e.name for e in events_of(steady(40, 50), *HEART_RANGES, bradycardia_bpm=50)] == ["normal_rate"]
    assert [e.name for e in events_of(steady(40, 161), *HEART_RANGES, tachycardia_bpm=100)] == ["severe_tachycardia"]


def with_pvcs(patient, per_minute):
    """Adds two minutes at 60 beats a minute, in which every 60 beats in a row hold the same number of PVCs."""
    minute = "".join("V" if beat * per_minute % 60 < per_minute else "N" for beat in range(60))
    return patient.beats(2 * minute, 1000)


@pytest.mark.parametrize(
    ("before", "limit", "beyond", "stays", "becomes"),
    [
        (0, 6, 7, "low_pvc_rate", "moderate_pvc_rate"),
        (8, 12, 13, "moderate_pvc_rate", "high_pvc_rate"),
        (16, 24, 25, "high_pvc_rate", "very_high_pvc_rate"),
        (28, 21, 20, "very_high_pvc_rate", "high_pvc_rate"),
        (16, 10, 9, "high_pvc_rate", "moderate_pvc_rate"),
        (8, 4, 3, "moderate_pvc_rate", "low_pvc_rate"),
    ],
)
def test_a_pvc_rate_range_is_left_only_beyond_its_limit(before, limit, beyond, stays, becomes):
    def last_range(per_minute):
        return events_of(with_pvcs(with_pvcs(steady(1), before), per_minute), *PVC_RANGES)[-1].name

    assert last_range(limit) == stays
    assert last_range(beyond) == becomes


def test_a_range_ends_with_the_worst_rate_that_it_saw():
    patient = steady(30, 125).sinus(30, rate=145).sinus(30, rate=125)
    assert [event.value for event in events_of(patient, kinds.MILD_TACHYCARDIA)] == [145]


def test_one_climb_gives_one_new_extreme_at_its_peak():
    patient = steady(60).drift(60, rate=100).sinus(30).sinus(60, rate=70)
    first, peak = events_of(patient, kinds.FASTEST_RATE)
    assert (first.value, peak.value) == (60, 100)
    assert 120 <= peak.start / RATE < peak.end / RATE <= 150


def test_a_rate_measured_through_artifact_changes_no_range():
    patient = steady(30, 80).noise(1, over=True).sinus(15, rate=200).sinus(30, rate=80)
    assert [event.name for event in events_of(patient, *HEART_RANGES)] == ["normal_rate"]
