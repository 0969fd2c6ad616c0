"""A file whose clock jumps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.analysis import Analysis
from holter.samples import FRAMES_PER_SECOND
from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.recordings.gaps import with_gaps, without_gaps
from holter_tools.recordings.leads import open_leads
from holter_tools.report import write_study
from holter_tools.simulator.patient import Patient

RATE = 250
MILLIVOLTS = Patient().sinus(50).vt(6, 160).sinus(10).millivolts(RATE)


def jumping(folder, jump_s, is_uneven=False):
    """Two leads, with the jump after half a minute."""
    even = np.arange(len(MILLIVOLTS)) / RATE
    times = even + is_uneven * 0.2 * np.sin(even)
    values = np.interp(times, even, MILLIVOLTS)
    table = np.column_stack([times + jump_s * (times >= 30), values, -values])
    np.savetxt(folder / "jump.csv", table, "%.4f", ",", header="time_s,II,V1", comments="")
    return open_leads(folder / "jump.csv")


@pytest.mark.parametrize(("is_uneven", "is_kept"), [(False, True), (True, False)])
def test_passing_over_a_gap_changes_no_sample_beat_or_hour(tmp_path, is_uneven, is_kept):
    recording = jumping(tmp_path, 4000.3, is_uneven)
    whole = replace(recording, gaps_s=())
    assert recording.gaps_s == ((180, 3900),) and bool(recording.warnings) == is_uneven
    assert np.array_equal(*(np.concatenate([*each.samples(360)]) for each in (recording, whole)))
    studies = []
    for name, each in (("short", recording), ("long", whole)):
        (tmp_path / name).mkdir()
        studies.append(analyze(each, Settings(), tmp_path / name if is_kept else None, reading="both"))
    short, long = studies
    assert short.beats.time.tolist() == long.beats.time.tolist() and len(short.beats) > 60
    assert [hour.pack() for hour in short.hours] == [hour.pack() for hour in long.hours]
    assert [finding.target for finding in short.findings] == [finding.target for finding in long.findings] != []
    for ours, theirs in zip(short.signals, long.signals, strict=True):
        assert np.array_equal(ours.read(0, long.length), theirs.read(0, long.length))


def test_a_jump_of_days_is_not_analysed_and_loses_nothing(tmp_path, monkeypatch):
    frames, feed = [], Analysis.feed
    monkeypatch.setattr(Analysis, "feed", lambda self, frame: frames.append(1) or feed(self, frame))
    study = analyze(jumping(tmp_path, 13 * 86400), Settings(), tmp_path, reading="both")
    summary = write_study(study, tmp_path, html=False)
    assert len(frames) < FRAMES_PER_SECOND * 600 and len(study.hours) == 13 * 24 + 1
    assert summary["findings"]["vt"]["longest"]["time_s"] == pytest.approx(13 * 86400 + 50, abs=1.5)
    assert summary["gap_s"] == pytest.approx(13 * 86400, abs=2) and summary["findings"]["flutter"]["count"] == 0
    assert summary["dropped_records"] == 0 and not any("strips" in notice for notice in summary["notices"])


@given(st.sets(st.integers(1, 39), max_size=8), st.lists(st.integers(0, 40), max_size=6))
def test_gaps_are_taken_out_and_put_back_wherever_the_pieces_are_cut(edges, cuts):
    gaps = list(zip(sorted(edges)[::2], sorted(edges)[1::2], strict=False))
    signal = np.arange(40.0)
    for start, stop in gaps:
        signal[start:stop] = np.nan
    kept = np.concatenate([*without_gaps(np.split(signal, sorted(cuts)), gaps)])
    assert kept.tolist() == signal[np.isfinite(signal)].tolist()
    assert np.array_equal(np.concatenate([*with_gaps(np.split(kept, sorted(cuts)), gaps)]), signal, equal_nan=True)
