import pytest

from holter.rhythm import events as kinds
from tests.support.rhythm import events_of, steady


def test_a_pause_is_one_and_a_half_intervals():
    assert not events_of(steady().beats("N", 1499), kinds.PAUSE)
    assert [event.value for event in events_of(steady().beats("N", 1500), kinds.PAUSE)] == [1500]


def test_a_pause_after_a_premature_beat_is_two_and_a_half():
    assert not events_of(steady(20, 75).beats("V").beats("N", 1999), kinds.PAUSE)
    assert events_of(steady(20, 75).beats("V").beats("N", 2000), kinds.PAUSE)


@pytest.mark.parametrize(("before", "limit_ms"), [("N", 1500), ("V", 2000), ("S", 2000)])
def test_a_missed_beat_needs_a_longer_wait_after_an_ectopic_one(before, limit_ms):
    assert not events_of(steady().beats(before).beats("N", limit_ms), kinds.MISSED_BEAT)
    assert events_of(steady().beats(before).beats("N", limit_ms + 1), kinds.MISSED_BEAT)


def test_at_a_fast_rate_less_than_a_second_is_a_missed_beat_but_no_pause():
    def late(rr_ms):
        return [event.name for event in events_of(steady(20, 120).beats("N", rr_ms), kinds.PAUSE, kinds.MISSED_BEAT)]

    assert late(999) == ["missed_beat"]
    assert late(1000) == ["pause", "missed_beat"]


def test_the_user_sets_the_limit_of_a_pause():
    assert not events_of(steady().beats("N", 1999), kinds.PAUSE, pause_percent=200)
    assert events_of(steady().beats("N", 2000), kinds.PAUSE, pause_percent=200)


def test_in_af_only_a_long_interval_is_a_pause():
    patient = steady().af(90).beats("N", 2499).af(20).beats("N", 2500).af(20)
    late = [event for event in events_of(patient, kinds.PAUSE, kinds.MISSED_BEAT) if event.start > 80 * 360]
    assert [(event.name, event.value) for event in late] == [("pause", 2500)]


def test_a_sudden_slowing_is_one_pause_and_not_many():
    assert len(events_of(steady(20, 100).sinus(30, rate=45), kinds.PAUSE)) == 1


def test_bigeminy_has_no_pauses():
    assert not events_of(steady().bigeminy(120).sinus(20), kinds.PAUSE, kinds.MISSED_BEAT)


def early(count, letter="S", rr_ms=800, after_ms=1000):
    patient = steady()
    for _ in range(count):
        patient.beats(letter, rr_ms).beats("N", after_ms).beats("NN", 1000)
    return patient


def test_frequent_premature_beats_must_exceed_the_limit():
    assert not events_of(early(10), kinds.FREQUENT_PREMATURE)
    assert [event.value for event in events_of(early(11), kinds.FREQUENT_PREMATURE)] == [11]
    assert events_of(early(4), kinds.FREQUENT_PREMATURE, premature_per_min=3)


def test_a_beat_is_premature_at_four_fifths_of_the_interval():
    assert not events_of(early(11, rr_ms=801), kinds.FREQUENT_PREMATURE)
    assert events_of(early(11, rr_ms=801), kinds.FREQUENT_PREMATURE, premature_percent=85)


def test_premature_beats_are_forgotten_after_a_minute():
    assert not events_of(steady().repeat("SNNNNNN", 300), kinds.FREQUENT_PREMATURE)
    (episode,) = events_of(early(12).sinus(120), kinds.FREQUENT_PREMATURE)
    assert episode.end < 110 * 360


@pytest.mark.parametrize(
    ("letter", "after_ms", "counted"), [("S", 1249, False), ("S", 1250, True), ("A", 1000, True), ("V", 1000, True)]
)
def test_rejecting_pacs_leaves_beats_that_are_anomalous_or_fully_compensated(letter, after_ms, counted):
    patient = early(11, letter, 700, after_ms)
    assert bool(events_of(patient, kinds.FREQUENT_PREMATURE, reject_pacs="on")) == counted


@pytest.mark.parametrize(
    ("rate", "qt_ms", "limit_ms"), [(60, 400, 400), (100, 400, 309), (40, 400, 489), (60, 450, 449)]
)
def test_r_on_t_follows_the_rate(rate, qt_ms, limit_ms):
    assert events_of(steady(30, rate).beats("V", limit_ms), kinds.R_ON_T, qt_ms=qt_ms)
    assert not events_of(steady(30, rate).beats("V", limit_ms + 2), kinds.R_ON_T, qt_ms=qt_ms)


def test_only_the_first_beat_of_a_run_is_r_on_t():
    assert len(events_of(steady().vt(10, 180), kinds.R_ON_T)) == 1
