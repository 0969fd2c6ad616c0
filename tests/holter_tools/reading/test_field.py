"""Signals on which the board alone goes wrong."""

import numpy as np
import pytest

from holter.beats.records import GAP, NORMAL
from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.kinds import NOT_ECG
from holter_tools.recordings import open_recording


@pytest.fixture
def read(database):
    return lambda name: analyze(open_recording(database("field") / name), Settings(), reading="both")


def test_a_recording_that_begins_in_vt_has_that_vt(read):
    finding = read("signals/begins_in_vt").findings[0]
    assert (finding.kind, finding.beats) == pytest.approx(("vt", 95), abs=2)


def test_complete_block_has_the_rate_of_its_escape(read):
    findings = read("signals/complete_block").findings
    assert (findings[0].kind, findings[0].bpm) == ("av_block_3", 31)
    assert {finding.kind for finding in findings[1:]} <= {"slow_rate"}


@pytest.mark.parametrize(("name", "seconds"), [("standstill_real", 30), ("standstill_computed", 60)])
def test_p_waves_alone_are_one_asystole(read, name, seconds):
    (finding,) = read(f"signals/{name}").findings
    assert (finding.kind, (finding.stop - finding.start) / 360) == pytest.approx(("asystole", seconds), abs=2)


@pytest.mark.parametrize("name", ["pulse_wave_false_vf", "pulse_wave_false_v"])
def test_a_pulse_wave_is_no_ecg(read, name):
    study = read(f"signals/{name}.csv")
    assert (study.findings, len(study.beats), len(study.layers[0].spells[NOT_ECG])) == ((), 0, 1)


@pytest.mark.parametrize(("name", "beats"), [("asystole", 42), ("pause", 49)])
def test_a_straight_line_is_a_gap(read, name, beats):
    study = read(f"signals/line_filled_gap_false_{name}.csv")
    assert (study.findings, study.beats.code.tolist()) == ((), [NORMAL] * beats)
    assert [span.state for span in study.quality if span.state] == [GAP]


@pytest.mark.parametrize(
    "name",
    [
        "running_false_s",
        "running_false_svt",
        "footfall_false_vt",
        "noisy_start_svt_latch",
        "pulses_then_false_asystole",
        "electrode_buzz_false_vf",
        "cut_last_beat_false_v",
        "uneven_stamps_false_af",
    ],
)
def test_what_the_board_gets_right_stays_right(read, name):
    study = read(f"{name}.txt")
    assert (study.findings, np.isin(study.beats.code, (1, 2)).sum()) == ((), 0)
