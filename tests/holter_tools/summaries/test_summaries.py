from dataclasses import replace

import numpy as np
import pytest

from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event
from holter.summary.records import UNKNOWN
from holter_tools.errors import HolterError
from holter_tools.study import Span, Study, load_study
from holter_tools.summaries import gather
from holter_tools.summaries.events import EventIndex
from holter_tools.summaries.replay import Replay, settings_at
from holter_tools.summaries.trends import whole_trends
from tests.support import eventful


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return load_study(eventful.copy(tmp_path_factory.mktemp("summaries")))


def test_a_replay_of_the_beat_log_gives_the_recorders_own_summaries(study):
    replay = Replay(study, Span(0, study.length), [hour.end for hour in study.hours])
    assert len(study.hours) == 2
    assert [hour.as_dict() for hour in replay.hours] == [hour.as_dict() for hour in study.hours]
    assert [record.values for record in replay.ten_minutes] == [record.values for record in study.ten_minutes]
    assert replay.latest == gather(study).latest


def test_a_replay_follows_the_settings_of_its_time(study):
    strict = replace(study, settings=((eventful.time_of("pause"), {"settings": {"fast_run_bpm": 200}}),))
    runs = [event.kind for event in Replay(strict, Span(0, study.length)).events if event.kind in kinds.RUNS]
    assert runs == [kinds.LONG_FAST_RUN, kinds.LONG_FAST_RUN, kinds.SHORT_SLOW_RUN]


def test_a_replay_invents_no_asystole_where_the_recorder_saw_none(study):
    beats = study.beats
    kept = (beats.time < 10 * 360) | (beats.time > 20 * 360)
    silent = replace(study, beats=type(beats).of(beats.time[kept], beats.label[kept], 1, False, beats.follows[kept]))
    assert kinds.ASYSTOLE not in {event.kind for event in Replay(silent, Span(0, 40 * 360)).events}


def test_trends_from_the_beat_log_equal_the_recorders_at_all_four_spans(study):
    summaries = gather(study)
    for whole, latest in zip(whole_trends(study, summaries), summaries.latest, strict=True):
        assert whole[: len(latest)].tolist() == [list(point[1:]) for point in latest]
    assert UNKNOWN in [point[1] for point in summaries.latest[0]]


def test_trends_fall_back_on_the_five_minute_points_where_the_log_is_gone(study):
    summaries = gather(study)
    finest = whole_trends(replace(study, logged=()), summaries)[0]
    assert np.all(finest[:60] == summaries.latest[3][0][1:])


def test_an_hour_whose_record_is_lost_is_counted_from_the_beat_log(study):
    summaries = gather(replace(study, hours=study.hours[1:]))
    assert summaries.rebuilt == [Span(0, study.hours[0].end)]
    assert summaries.total("beats") == len(study.beats)


def test_an_hour_with_neither_record_nor_beats_is_a_hole(study):
    bare = replace(study, hours=study.hours[1:], logged=())
    assert gather(bare).holes(bare) == [Span(0, study.hours[0].end)]


def test_a_newer_checkpoint_is_refused_and_a_damaged_one_is_done_without(study):
    with pytest.raises(HolterError, match="version 99"):
        gather(replace(study, state={"summary": b"\x63"}))
    summaries = gather(replace(study, state={"summary": study.state["summary"][:50]}))
    assert (summaries.histograms, summaries.total("beats")) == ({}, len(study.beats))


def test_a_condition_with_no_recorded_end_lasts_to_the_next_power_cut():
    first, ended = Event(kinds.AF, 10, 5), Event(kinds.AF, 30, 5, 20)
    index = EventIndex([first, ended, Event(kinds.AF, 60, 50, ONGOING)], breaks=(100, 900))
    assert [event.start for event in index.during(kinds.AF, 0, 90)] == [5, 50]
    assert index.during(kinds.AF, 21, 49) == index.during(kinds.AF, 101, 900) == []


def test_settings_that_only_a_later_firmware_knows_are_passed_over():
    stored = {"version": 1, "settings": {"new_limit": 3, "method": "newer", "pause_ms": 3000}}
    assert settings_at(Study(settings=((0, stored),)), 0).changes() == {"pause_ms": 3000}
