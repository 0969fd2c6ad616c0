from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from holter.board import Files
from holter.rhythm import events as kinds
from holter.samples import GAP, LEAD_OFF, ZERO
from holter_tools.report import paper, strips
from holter_tools.report.chart_data import EARLY, LATE, timing
from holter_tools.report.content import Content
from holter_tools.review import reviewed
from holter_tools.simulator.patient import Patient
from holter_tools.study import Beats, Edit, Signal, Study, count, load_study, resolve
from tests.support import eventful
from tests.support.labelled import RATE, record


@pytest.fixture(scope="module")
def study(folder):
    return load_study(folder)


def covers(strip, time):
    return strip.episode.start <= time < strip.episode.stop


def test_extremes_keep_their_strips_when_the_event_log_is_lost(study):
    extremes = Content(reviewed(replace(study, events=()))).extremes
    assert covers(extremes["longest_run"].strip, eventful.time_of("vt"))
    assert covers(extremes["fastest_run_bpm"].strip, eventful.time_of("vt", 1))
    assert covers(extremes["longest_pause_ms"].strip, eventful.time_of("pause"))


def test_an_extreme_with_no_strip_of_its_own_is_cut_from_other_signal(study):
    extremes = Content(reviewed(replace(study, episodes=()))).extremes
    assert covers(extremes["longest_run"].strip, eventful.time_of("vt"))


def test_an_extreme_with_no_signal_keeps_its_value_and_time(study):
    extreme = Content(reviewed(replace(study, episodes=(), signal=Signal()))).extremes["longest_run"]
    assert (extreme.value, extreme.time, extreme.strip) == (10, eventful.time_of("vt"), None)


def test_ectopic_beats_with_no_strip_of_their_own_are_shown_from_another(study):
    pressed = tuple(episode for episode in study.episodes if episode.reason == "symptom")
    strip = Content(reviewed(replace(study, episodes=pressed))).strips.around_beat(1)
    assert strip.title == "Supraventricular beat"
    assert 1 in study.beats.between(strip.episode.start, strip.episode.stop).label


def test_a_flood_of_one_kind_crowds_no_other_off_the_page(study):
    couplet = next(episode for episode in study.episodes if episode.kind == kinds.COUPLET)
    flooded = Content(reviewed(replace(study, episodes=(couplet,) * 3000 + study.episodes))).strips
    drawn = flooded.choose([])
    assert sum(strip.episode.stop - strip.episode.start for strip in drawn) <= strips.MOST_SAMPLES
    assert all(strip.is_drawn for strip in flooded.all if strip.episode.kind != kinds.COUPLET and not strip.withdrawn)


def test_the_pen_lifts_where_there_is_no_signal():
    samples = np.full(720, ZERO)
    samples[100:200] |= LEAD_OFF
    samples[360:540] |= GAP
    (row,) = paper.rows(Study(signal=Signal.of({0: samples})), 0, 720)
    assert paper.path(row.millivolts).count("M") == 3
    assert {(blank.cause, blank.width_mm) for blank in row.blanks} == {("lead off", 6.9), ("no samples", 12.5)}


def test_a_tall_signal_gets_a_tall_row_and_not_a_smaller_scale():
    samples = np.full(720, ZERO)
    samples[300] += 600
    (row,) = paper.rows(Study(signal=Signal.of({0: samples})), 0, 720)
    assert "1-600 1 600" in paper.path(row.millivolts)
    assert row.baseline_mm - paper.LABEL_MM == 30


def test_beats_are_early_or_late_until_the_time_of_three_has_passed_with_none_on_time():
    intervals = [300] * 5 + [230, 370] + [300, 245] + [200] * 7
    flags = timing(Beats.of(np.cumsum([0, *intervals]))).tolist()
    assert flags == [0] * 6 + [EARLY, LATE, 0, 0] + [EARLY] * 5 + [0, 0]


def test_a_findings_strip_is_cut_at_its_true_onset_and_the_gravest_are_drawn_first(tmp_path, monkeypatch):
    patient = Patient().sinus(20).af(70).sinus(20)
    study = load_study(record(tmp_path, patient, mount_card=lambda: Files(str(tmp_path))))
    (known_late,) = (strip for strip in study.episodes if strip.kind == kinds.AF)
    late = replace(known_late, start=40 * RATE, stop=60 * RATE)
    marks = [f"mark {kind} {at}s-{at + 1}s" for kind in ("av_block_3", "pacing") for at in range(94, 108, 2)]
    shown = Content(count(resolve(replace(study, episodes=(late,)), map(Edit.parse, marks)))).strips
    (af,) = shown.of(kinds.AF)
    assert af.episode.start < af.event.start < 30 * RATE
    monkeypatch.setattr(strips, "MOST_STRIPS", 13)
    drawn = Counter(strip.title for strip in shown.choose([]))
    assert drawn == {
        "Complete heart block": 7,
        "Atrial fibrillation": 1,
        "Pacing": 3,
        "Fastest rate": 1,
        "Slowest rate": 1,
    }
