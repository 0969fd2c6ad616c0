import pytest

from holter.rhythm import events as kinds
from tests.support.rhythm import RATE, events_of, steady

RUNS = (kinds.ISOLATED_PVC, kinds.COUPLET, *kinds.RUNS)


@pytest.mark.parametrize(
    ("beats", "rate", "name"),
    [
        (2, 150, "couplet"),
        (3, 100, "short_slow_run"),
        (3, 101, "short_fast_run"),
        (7, 100, "short_slow_run"),
        (7, 101, "short_fast_run"),
        (8, 100, "long_slow_run"),
        (8, 101, "long_fast_run"),
        (300, 180, "long_fast_run"),
    ],
)
def test_a_run_is_named_by_its_length_and_rate(beats, rate, name):
    patient = steady().vt(beats, rate).sinus(5)
    (run,) = events_of(patient, *RUNS)
    assert (run.name, run.beats, run.value) == (name, beats, rate)
    assert (run.start, run.end) == (round(patient.spans[0].start_s * RATE), round(patient.spans[0].end_s * RATE))


def test_a_lone_pvc_is_reported_with_its_coupling():
    (pvc,) = events_of(steady().beats("V", 610).sinus(5), *RUNS)
    assert (pvc.name, pvc.value) == ("isolated_pvc", 610)


@pytest.mark.parametrize(
    ("letters", "found"),
    [
        ("VN" * 3, []),
        ("VN" * 4, [("bigeminy", 4)]),
        ("VN" * 3 + "VVN", []),
        ("VN" * 5 + "N" + "VN" * 4, [("bigeminy", 5), ("bigeminy", 4)]),
        ("VNN" * 2, []),
        ("VNN" * 3, [("trigeminy", 3)]),
        ("VNNN" * 6, []),
        ("VNN" * 3 + "VN" * 4, [("trigeminy", 4), ("bigeminy", 4)]),
        ("VVN" + "VN" * 3, []),
    ],
)
def test_bigeminy_takes_four_pvcs_and_trigeminy_three(letters, found):
    events = events_of(steady().beats(letters).sinus(8), kinds.BIGEMINY, kinds.TRIGEMINY)
    assert [(event.name, event.beats) for event in events] == found


def test_the_pvcs_of_bigeminy_still_count_as_isolated():
    assert len(events_of(steady().beats("VN" * 9), kinds.ISOLATED_PVC)) == 9


@pytest.mark.parametrize(("beats", "rate", "found"), [(3, 170, []), (4, 100, []), (4, 101, [4]), (40, 170, [40])])
def test_svt_takes_four_beats_above_100(beats, rate, found):
    assert [event.beats for event in events_of(steady().svt(beats, rate).sinus(5), kinds.SVT)] == found


def test_only_a_lone_supraventricular_beat_is_isolated():
    assert len(events_of(steady().beats("SNNSSNN"), kinds.ISOLATED_SVPB)) == 1


def test_a_slow_run_that_speeds_up_becomes_a_fast_one_and_is_counted_once():
    slow, fast = events_of(steady().vt(60, 80).vt(12, 180).sinus(5), *kinds.RUNS)
    assert (slow.name, slow.beats, fast.name, fast.beats) == ("long_slow_run", 0, "long_fast_run", 72)
    assert slow.end == fast.start


def test_no_run_is_made_across_artifact():
    patient = steady().vt(2).gap(0.26, over=True).vt(2).sinus(5)
    assert [(event.name, event.held) for event in events_of(patient, *RUNS)] == [("couplet", True)] * 2


def test_a_write_to_flash_neither_breaks_a_run_nor_starts_the_hold_off():
    patient = steady().vt(2).gap(0.25, over=True).vt(2).sinus(5)
    assert [(e.name, e.beats, e.held) for e in events_of(patient, kinds.ARTIFACT, *RUNS)] == [
        ("short_fast_run", 4, False)
    ]


@pytest.mark.parametrize(("gap_s", "runs"), [(0.3, 1), (1.1, 2)])
def test_sustained_vt_goes_on_through_an_outage_of_under_a_second(gap_s, runs):
    patient = steady().vt(20).gap(gap_s, over=True).vt(20).sinus(5)
    assert len(events_of(patient, kinds.LONG_FAST_RUN)) == runs


def test_a_run_at_the_very_end_is_not_lost():
    assert [event.beats for event in events_of(steady().vt(5), *RUNS)] == [5]
