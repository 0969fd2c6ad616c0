from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np
import pytest
import wfdb

from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.recordings import open_recording
from holter_tools.study.clock import Anchor, WallClock
from holter_tools.study.variability import daily, windows

HOUR = 3600


def spread(time_s, is_normal):
    rr_ms = np.where(is_normal[1:] & is_normal[:-1], 1000 * np.diff(time_s), np.nan)
    return np.sqrt(np.nanmean(np.diff(rr_ms) ** 2)), np.nanstd(rr_ms, ddof=1)


@pytest.fixture(scope="module")
def healthy(database, tmp_path_factory):
    """For each of qtdb's healthy people, the study, the reference marks and the signal."""
    found = {}
    for name in ("sel16272", "sel16420", "sel16539", "sel16786"):
        path = database("qtdb") / name
        marks = wfdb.rdann(str(path), "atr")
        symbols = np.array(marks.symbol)
        is_beat = np.isin(symbols, list("NSAV"))
        recording = open_recording(path)
        study = analyze(recording, Settings(), tmp_path_factory.mktemp(name), reading="both")
        found[name] = study, marks.sample[is_beat], symbols[is_beat] == "N", np.concatenate([*recording.pieces()])
    return found


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("sel16272", marks=pytest.mark.xfail(strict=True, reason="its marks stray by 2 ms; see below")),
        *("sel16420", "sel16539", "sel16786"),
    ],
)
def test_healthy_people_have_the_variability_of_their_reference_beats_also_by_the_hour(healthy, name):
    study, samples, is_normal, _ = healthy[name]
    due, (hour,) = pytest.approx(spread(samples / 250, is_normal), rel=0.05), study.hours
    assert (study.variability["rmssd_ms"], study.variability["sdnn_ms"]) == due
    assert (hour.rmssd_ms_x10 / 10, hour.sdnn_ms_x10 / 10) == due


def test_all_have_that_of_the_reference_beats_once_each_mark_is_put_on_its_r_wave(healthy):
    for study, samples, is_normal, signal in healthy.values():
        samples, is_normal = samples[1:-1], is_normal[1:-1]
        tops = samples - 10 + signal[samples[:, None] + np.arange(-10, 11)].argmax(axis=1)
        before, top, after = (signal[tops + step] for step in (-1, 0, 1))
        due = spread((tops + (after - before) / (2 * (2 * top - before - after))) / 250, is_normal)
        assert (study.variability["rmssd_ms"], study.variability["sdnn_ms"]) == pytest.approx(due, rel=0.05)


def test_a_daily_stretch_crosses_midnight_follows_the_clock_and_skips_undated_time():
    began = datetime(2025, 3, 29, 23, 30, tzinfo=UTC)
    summer = (began + timedelta(hours=2)).astimezone(timezone(timedelta(hours=1)))
    clock = WallClock(10, 600 * HOUR, (Anchor(0, began), Anchor(20 * HOUR, summer)), power_cuts=(250 * HOUR,))
    assert daily(clock, time(23), time(7)) == [(0, 6.5 * HOUR), (22.5 * HOUR, 25 * HOUR)]
    assert daily(WallClock(10, 600 * HOUR), time(23), time(7)) == []


def test_windows_cover_the_study_and_the_last_may_be_short():
    assert windows(650, 300) == [[(0, 300)], [(300, 600)], [(600, 650)]]
    assert len(windows(600, 300)) == 2
