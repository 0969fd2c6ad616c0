"""Asystole that is hard to believe: disturbed, with no beat before it, or across a seam."""

from dataclasses import replace

import numpy as np
import pytest

from holter_tools import reading
from holter_tools.reading import reader
from holter_tools.simulator.patient import Patient
from tests.support.reading import RATE, kinds, read, without_complexes


def asystole_s(study):
    return sum(one.stop - one.start for one in study.findings if one.kind == "asystole") / RATE


def stopping_for(seconds):
    beating = Patient(rate=75).sinus(40).millivolts()
    line = beating[-1] + np.random.default_rng(1).normal(0, 0.01, seconds * RATE)
    return np.concatenate([beating, line, beating])


@pytest.mark.parametrize("at_s", [3, 6])
def test_lost_samples_within_an_asystole_do_not_take_it_away(at_s):
    millivolts = stopping_for(20)
    millivolts[(40 + at_s) * RATE :][: RATE // 2] = np.nan
    assert asystole_s(read(millivolts)) > 15


def test_the_jerk_of_a_faint_does_not_take_it_away():
    millivolts = stopping_for(20)
    jerk = np.convolve(np.random.default_rng(2).normal(size=2 * RATE), np.hanning(20), "same")
    millivolts[45 * RATE : 47 * RATE] += jerk / np.ptp(jerk)
    assert asystole_s(read(millivolts)) > 4


def test_a_recording_may_begin_with_p_waves_alone():
    study = read(without_complexes(Patient(rate=75).sinus(60), lambda turn: turn < 25))
    assert asystole_s(study) == pytest.approx(20, abs=2)


def test_a_recording_that_begins_with_small_beats_or_a_flat_line_has_no_asystole():
    assert kinds(Patient(rate=75, gain=0.1).sinus(20).sinus(40, gain=10)) == []
    assert kinds(stopping_for(20)[41 * RATE :]) == []


def test_a_seam_does_not_cut_it_short(monkeypatch):
    study = read(stopping_for(330)).recorded
    monkeypatch.setattr(reader, "_PART_S", 180)
    (spell,) = reading.read(replace(study, layers=())).spells["asystole"]
    assert (spell.stop - spell.start) / RATE == pytest.approx(330, abs=2)
