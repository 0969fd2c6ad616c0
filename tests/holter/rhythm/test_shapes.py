import pytest

from holter.beats.records import ABSOLUTE_AREA, OFFSET, WIDTH
from holter.rhythm import events as kinds
from tests.support.rhythm import RATE, events_in, events_of, steady, through_rules, true_records


@pytest.mark.parametrize("limit", [1, 3, 6])
def test_successive_anomalous_beats_must_exceed_the_limit(limit):
    assert not events_of(steady().vt(limit).sinus(5), kinds.ANOMALOUS_RUN, anomalous_beats=limit)
    (run,) = events_of(steady().vt(limit + 1).sinus(5), kinds.ANOMALOUS_RUN, anomalous_beats=limit)
    assert run.beats == limit + 1


@pytest.mark.parametrize(
    ("feature", "normal", "anomalous"), [(WIDTH, 111, 112), (ABSOLUTE_AREA, 59, 60), (OFFSET, -150, -151)]
)
def test_a_beat_is_anomalous_by_width_area_or_polarity(feature, normal, anomalous):
    def runs(value):
        records = true_records(steady().svt(4))
        for beat in records[-4:]:
            beat.features = (*beat.features[:feature], value, *beat.features[feature + 1 :])
        return events_in(through_rules(records, 25 * RATE), kinds.ANOMALOUS_RUN)

    assert not runs(normal)
    assert runs(anomalous)


@pytest.mark.parametrize(("letters", "changes"), [("VNNVNNVNN", 0), ("VNNWNN", 1), ("VNWNWNVN", 2)])
def test_each_change_in_the_form_of_pvcs_is_multiform(letters, changes):
    assert len(events_of(steady().beats(letters), kinds.MULTIFORM)) == changes


def test_families_tell_the_forms_apart_when_a_log_has_no_features():
    records = true_records(steady().beats("VNNVNNWNN"))
    for beat in records:
        beat.features = ()
    assert len(events_in(through_rules(records, 30 * RATE), kinds.MULTIFORM)) == 1


def test_slow_widening_is_found_because_the_reference_does_not_follow_it():
    def widened(width):
        return events_of(steady(60).drift(1200, width=width).sinus(200), kinds.QRS_WIDENING, kinds.ANOMALOUS_RUN)

    assert not widened(111 / 80)
    assert [(event.name, event.value) for event in widened(113 / 80)] == [("qrs_widening", 113)]


def test_the_user_can_give_the_reference_width():
    assert not events_of(steady(60), kinds.QRS_WIDENING, qrs_reference_ms=58)
    assert events_of(steady(60), kinds.QRS_WIDENING, qrs_reference_ms=57)


def test_pvcs_do_not_widen_the_normal_beat():
    assert not events_of(steady(60).bigeminy(120).vt(100), kinds.QRS_WIDENING)


def test_a_pvc_seen_through_a_replaced_electrode_is_no_new_form():
    assert not events_of(steady().beats("VN").lead_off(5).sinus(20).beats("WN"), kinds.MULTIFORM)
