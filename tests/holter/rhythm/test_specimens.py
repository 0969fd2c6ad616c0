"""The strips that are kept for the base station to judge."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.alarms import lead_of
from holter.rhythm.specimens import Specimens
from holter_tools.reading import read
from holter_tools.research.training.blocks import without_complexes
from holter_tools.simulator.patient import Patient
from holter_tools.study import count, resolve
from holter_tools.study.model import kind_name
from tests.support.bench import finished, started
from tests.support.rhythm import RATE, steady, stream_of


def kept(patient):
    """The kind of each strip, and the second that it is centred on."""
    strips = []
    store = SimpleNamespace(time=0, keep_episode=lambda kind, time, *_: strips.append((kind_name(kind), time // RATE)))
    specimens = Specimens(store, RATE)
    for item in stream_of(patient):
        specimens.add(item)
    return strips


def test_the_usual_rhythm_is_sampled_every_hour_awake_or_asleep():
    strips = kept(steady(4300, 70).drift(60, rate=56).sinus(3500))
    assert [kind for kind, _ in strips] == ["normal_rate", "normal_rate", "mild_bradycardia"]
    assert [second for _, second in strips] == pytest.approx([600, 4200, 7800], abs=3)


def test_a_sample_waits_for_a_clean_signal():
    ((_, second),) = kept(steady(595, 70).noise(8).sinus(30))
    assert 611 <= second <= 614


@pytest.mark.parametrize(
    ("rate", "kind"), [(47, "moderate_bradycardia"), (130, "mild_tachycardia"), (160, "moderate_tachycardia")]
)
def test_a_slow_or_fast_rate_keeps_a_strip_at_once_and_again_while_it_lasts(rate, kind):
    assert kept(steady(1900, rate)) == [(kind, pytest.approx(second, abs=3)) for second in (16, 1816)]


def test_a_beat_that_seems_dropped_keeps_a_strip_though_it_is_no_pause():
    """In Wenckebach's block the intervals shorten first, so the long one can be under 1.5 times the usual."""
    assert kept(steady(20, 75).beats("N", 740).beats("N", 1150).sinus(5)) == [("late_beat", 21)]


def test_so_does_one_whose_p_wave_was_taken_for_noise():
    assert [kind for kind, _ in kept(steady(20).noise(1.2).sinus(5))] == ["late_beat"]


@pytest.mark.parametrize(
    "patient", [steady(20).beats("VNNSNN"), steady(20).lead_off(2).sinus(5)], ids=["a premature beat", "lead-off"]
)
def test_a_long_interval_with_a_plain_cause_keeps_none(patient):
    assert kept(patient) == []


def test_dropped_beats_that_go_on_keep_three_strips_and_then_few():
    patient = steady(20, 75)
    for _ in range(400):
        patient.beats("NNNN", 800).beats("N", 1600)
    assert [kind for kind, _ in kept(patient)].count("late_beat") == 4


def test_the_base_station_finds_heart_block_in_the_strips_alone(database, tmp_path):
    ecg = lead_of(database("mitdb") / "122").cut(0, 60 * RATE)
    gone = (ecg.beats > 30 * RATE) & (np.arange(len(ecg.beats)) % 4 == 0)
    signal = without_complexes(ecg, gone, np.random.default_rng(1)).millivolts
    study = finished(started(SimpleNamespace(pieces=lambda rate: iter([signal]))), tmp_path)
    assert "late_beat" in {episode.reason for episode in study.episodes}
    assert "av_block_2" in {finding.kind for finding in count(resolve(replace(study, layers=(read(study),)))).findings}


def test_a_slow_rates_strip_is_drawn_under_its_name(tmp_path):
    from holter_tools.report import write_outputs

    finished(started(Patient(rate=48).sinus(30)), tmp_path)
    write_outputs(tmp_path)
    assert 'data-kind="Moderate bradycardia"' in (tmp_path / "report.html").read_text("utf-8")
