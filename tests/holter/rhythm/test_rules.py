import pytest

from holter.beats.records import GOOD, NOISE, NORMAL, SUPRAVENTRICULAR, Beat, Quality
from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event, kind_names
from holter.rhythm.rules import Rhythm
from holter.settings import Settings
from tests.support.rhythm import RATE, events_in, events_of, steady, stream_of, through_rules, true_records

UNEVENTFUL = {"artifact", "poor_signal", "normal_rate", "low_pvc_rate", "slowest_rate", "fastest_rate"}


def onsets(stream, kind):
    return [record for record in stream if isinstance(record, Event) and record.kind == kind and record.is_new]


def test_asystole_is_more_than_four_seconds_without_a_beat():
    assert not events_of(steady().pause(4.0).sinus(5), kinds.ASYSTOLE)
    assert [event.value for event in events_of(steady().pause(4.01).sinus(5), kinds.ASYSTOLE)] == [4011]


def test_asystole_is_reported_without_waiting_for_another_beat():
    (onset,) = onsets(stream_of(steady().asystole(100)), kinds.ASYSTOLE)
    assert onset.time - onset.start == 4 * RATE + 1


@pytest.mark.parametrize(("gap_s", "episodes"), [(0.05, 1), (0.3, 0)])
def test_a_silence_goes_on_through_a_slight_gap_but_not_through_a_longer_one(gap_s, episodes):
    patient = steady().asystole(2.5).gap(gap_s, over=True).asystole(2.5).sinus(5)
    assert len(events_of(patient, kinds.ASYSTOLE)) == episodes


def test_a_write_to_flash_does_not_split_asystole():
    patient = steady().asystole(10).gap(0.05, over=True).asystole(10).sinus(5)
    assert len(events_of(patient, kinds.ASYSTOLE)) == 1


@pytest.mark.parametrize("mishap", ["lead_off", "gap", "noise"])
@pytest.mark.parametrize("seconds", [0.5, 3, 5, 200])
def test_an_outage_is_never_a_cardiac_event(mishap, seconds):
    patient = getattr(steady(40, 70), mishap)(seconds).sinus(40)
    names = {event.name for event in events_of(patient)}
    assert "artifact" in names
    assert names <= UNEVENTFUL


def test_poor_signal_is_more_than_ten_seconds_of_artifact():
    assert not events_of(steady().noise(10).sinus(5), kinds.POOR_SIGNAL)
    (poor,) = events_of(steady().noise(10.01).sinus(5), kinds.POOR_SIGNAL)
    assert (poor.start, poor.value) == (20 * RATE, NOISE)


def test_a_chattering_electrode_is_one_spell_of_poor_signal():
    patient = steady()
    for _ in range(10):
        patient.lead_off(1).sinus(1)
    assert [event.name for event in events_of(patient, kinds.ARTIFACT, kinds.POOR_SIGNAL)] == [
        "artifact",
        "poor_signal",
    ]


@pytest.mark.parametrize(("after_s", "held"), [(5.99, True), (6.0, False)])
def test_the_hold_off_lasts_six_seconds(after_s, held):
    patient = steady().noise(3).sinus(5)
    patient.beats("V", 1000 * (23 + after_s - patient.true_beats[-1].time_s)).sinus(5)
    assert [event.held for event in events_of(patient, kinds.ISOLATED_PVC)] == [held]


def test_the_hold_off_never_hides_sustained_vt_or_asystole():
    (vt,) = onsets(stream_of(steady().noise(3).vt(20, 180)), kinds.LONG_FAST_RUN)
    assert not vt.held and vt.time < 26 * RATE
    (asystole,) = onsets(stream_of(steady().noise(3).asystole(20)), kinds.ASYSTOLE)
    assert not asystole.held and asystole.time == 27 * RATE + 1


def test_a_condition_that_outlasts_the_hold_off_is_reported_when_it_expires():
    (brief,) = onsets(stream_of(steady().noise(3).svt(6).sinus(9)), kinds.SVT)
    (lasting,) = onsets(stream_of(steady().noise(3).svt(60)), kinds.SVT)
    assert brief.held and not lasting.held
    assert lasting.start < 24 * RATE and 29 * RATE <= lasting.time < 30 * RATE


def test_vf_overrules_what_beat_analysis_made_of_it():
    records = true_records(steady().noise(20, over=True).asystole(20).sinus(20))
    false_beat = Beat(30 * RATE, 2, ())
    records += [Event(kinds.VF, 24 * RATE, 20 * RATE), false_beat, Event(kinds.VF, 43 * RATE, 0, 40 * RATE)]
    stream = through_rules(sorted(records, key=lambda record: record.time), 60 * RATE)
    assert false_beat not in stream
    assert [(r.time // RATE, r.state) for r in stream if isinstance(r, Quality)] == [(20, NOISE), (24, GOOD)]
    (vf,) = events_in(stream, kinds.VF, kinds.POOR_SIGNAL, kinds.ASYSTOLE, kinds.PAUSE)
    assert (vf.name, vf.start, vf.end, vf.held) == ("vf", 20 * RATE, 40 * RATE, False)


def eventful():
    patient = steady(60, 70).bigeminy(30).vt(12).pause(6).sinus(20).noise(15).af(120).lead_off(40)
    return patient.sinus(40, rate=190).svt(9, 240).asystole(9)


def test_the_result_does_not_depend_on_how_the_stream_is_cut_up():
    end = round(eventful().duration_s * RATE)
    rhythm, records, stream = Rhythm(RATE, Settings()), true_records(eventful()), []
    for time in range(0, end, 90):
        stream += rhythm.feed([r for r in records if time <= r.time < time + 90], min(time + 90, end))
    stream += rhythm.finish(end)
    assert [vars(record) for record in stream] == [vars(record) for record in stream_of(eventful())]


def test_records_come_in_order_and_every_onset_has_one_end():
    stream = stream_of(eventful())
    assert [record.time for record in stream] == sorted(record.time for record in stream)
    for kind in range(kinds.VF + 1):
        phases = [r.end == ONGOING for r in stream if isinstance(r, Event) and r.kind == kind]
        assert phases == [True, False] * (len(phases) // 2)


def test_the_heart_rate_is_unknown_while_the_lead_is_off():
    rhythm, records = Rhythm(RATE, Settings()), true_records(steady(20, 75).lead_off(5))
    rhythm.feed(records[:-2], 20 * RATE)
    assert rhythm.heart_rate == 75
    rhythm.feed(records[-2:-1], 21 * RATE)
    assert rhythm.heart_rate == 0


def test_each_kind_has_the_name_of_its_constant():
    assert [Event(kind, 0, 0).name for kind in range(kinds.KINDS)] == kind_names()
    assert [getattr(kinds, name.upper()) for name in kind_names()] == list(range(kinds.KINDS))


def test_an_event_stored_by_version_1_is_still_read():
    stored = bytes.fromhex("1b 10270000 28230000 1c250000 b400 0500 01")
    event = Event.unpack(stored)
    assert (event.name, event.time, event.start, event.end) == ("short_fast_run", 10000, 9000, 9500)
    assert (event.value, event.beats, event.held, event.pack()) == (180, 5, True, stored)


def test_no_beat_is_supraventricular_while_af_goes_on():
    records = true_records(steady().af(90))
    before, during = records[10], records[-10]
    before.label = during.label = SUPRAVENTRICULAR
    through_rules(records, 110 * RATE)
    assert (before.label, during.label) == (SUPRAVENTRICULAR, NORMAL)
